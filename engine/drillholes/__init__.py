"""Desurveying, compositing and seams."""
