"""Materials, laminates, beam profiles and failure criteria."""
