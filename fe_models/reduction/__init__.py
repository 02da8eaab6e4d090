"""Reduced models: cheap predictors of a structure's responses, and their training."""
