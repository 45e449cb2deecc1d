"""What a result records about itself, and the maps that are computed from one."""
