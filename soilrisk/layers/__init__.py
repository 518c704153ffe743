"""An assessment: binds inputs to models, runs the tiles, writes layers and summaries."""
