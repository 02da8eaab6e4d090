"""Turns study files into jobs while Snakemake reads the Snakefile."""
