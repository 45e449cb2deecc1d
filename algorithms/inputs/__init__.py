"""Parameters and their readers: from layers and rasters to engine objects."""
