"""Predictors with a measured error, which spare a solver the clear samples."""
