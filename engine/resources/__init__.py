"""Tonnages, ore and waste, classes and rankings."""
