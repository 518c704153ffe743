"""Species sensitivity distributions: curves, and their fit to toxicity data."""
