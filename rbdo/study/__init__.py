"""The study file: its schema, reader and expressions."""
