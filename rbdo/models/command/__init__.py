"""A model that is the user's own solver, run as a command."""
