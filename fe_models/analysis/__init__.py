"""Statics, buckling, responses and their sensitivities."""
