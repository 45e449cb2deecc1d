"""Work with results."""
