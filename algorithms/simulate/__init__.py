"""Estimate and simulate."""
