"""From engine objects to rasters, tables, styles, charts, reports and layouts."""
