"""Strain operators of plane, shell, beam and solid elements."""
