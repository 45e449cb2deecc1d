"""The coregionalization model, and its file."""
