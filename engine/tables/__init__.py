"""From users' text and cells to columns: encodings, headers, numbers, units and names."""
