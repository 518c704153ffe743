"""Rate constants from a test of uptake and depuration (OECD 305)."""
