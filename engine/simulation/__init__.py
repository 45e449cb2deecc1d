"""Sequential Gaussian co-simulation and what is computed from its realizations."""
