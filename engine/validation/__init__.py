"""Cross-validation, checks of realizations, and comparing approaches."""
