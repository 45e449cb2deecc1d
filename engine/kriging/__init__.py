"""Neighbor search and cokriging systems."""
