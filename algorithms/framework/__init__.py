"""What every algorithm runs in: its parameters, its run, staged outputs and settings."""
