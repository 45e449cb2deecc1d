"""The public functions, on DataFrames. ``codasim.engine`` exports them."""
