"""From layers, rasters and files to engine objects: the only place that meets dirty input.

Each module declares the parameters that it reads, so that the two cannot drift apart.
"""
