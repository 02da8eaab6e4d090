"""Optimizers. They know nothing of probability or models."""
