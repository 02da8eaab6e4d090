"""Meshes from other preprocessors.

Gmsh files go through meshio. Its readers for Abaqus and Nastran pass over unknown elements,
coordinate systems and constraints in silence, so those two formats are read here.
"""
