"""Searches for the likeliest points of failure, in standard normal space."""
