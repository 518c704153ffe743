"""Metals in the mussel Mytilus edulis, after van Haren (1988)."""
