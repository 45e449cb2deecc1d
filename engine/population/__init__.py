"""From a table to samples, and on to their balances, weights, scores and model."""
