"""Sequential Gaussian co-simulation."""
