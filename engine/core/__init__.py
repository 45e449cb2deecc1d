"""Errors, progress, threads, wording and small matrices: what every other package uses."""
