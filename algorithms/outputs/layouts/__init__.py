"""Print layouts. They are not thread-safe, so only algorithms without threading may use this."""
