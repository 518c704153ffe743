"""The interactive map and the figures, drawn from finished results."""
