"""Where results lie and how they are written. Standard library only."""
