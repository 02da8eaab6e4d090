"""Mechanics. It knows nothing of probability, optimization or rbdo."""
