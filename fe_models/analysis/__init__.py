"""Statics, buckling, responses, their sensitivities, and reduced models."""
