"""Cokriging of populations, in the user's units."""
