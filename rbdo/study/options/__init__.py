"""The options that each method takes in a study file."""
