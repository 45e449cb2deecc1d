"""Neighbor search, cokriging and the local distributions that follow from it."""
