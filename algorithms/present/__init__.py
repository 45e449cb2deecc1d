"""Maps and export."""
