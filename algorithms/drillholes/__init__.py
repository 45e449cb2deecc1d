"""Drillholes and seams."""
