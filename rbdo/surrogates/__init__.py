"""Fitted stand-ins for a model."""
