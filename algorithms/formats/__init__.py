"""One module for each stored format, with its reader, its writer and its limits."""
