"""Distributions, and the map to standard normal space."""
