"""Maps of the ecological risk of contaminated soil."""
