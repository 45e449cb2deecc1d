"""The Processing provider: one folder for each toolbox group, one file for each algorithm."""
