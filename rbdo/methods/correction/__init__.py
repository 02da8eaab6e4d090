"""How `auto` goes from a first-order optimum to the true probabilities."""
