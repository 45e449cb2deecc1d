"""Where values lie: samples, grids, stacks of bands on a grid, and domains."""
