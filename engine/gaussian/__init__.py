"""Declustering, and transforms to and from Gaussian scores."""
