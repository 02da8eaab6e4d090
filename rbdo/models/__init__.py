"""Models behind one protocol, and the problem that joins one to a study."""
