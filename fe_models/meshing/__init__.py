"""Meshes: made by gmsh or imported, and moved with the shape parameters."""
