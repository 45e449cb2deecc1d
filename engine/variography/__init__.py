"""Experimental variograms, the coregionalization model and its fitting."""
