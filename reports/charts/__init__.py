"""Charts as matplotlib figures. They never touch pyplot, so they are safe in worker threads."""
