"""Speed, memory and evaluation counts, each beside a peer in the same run."""
