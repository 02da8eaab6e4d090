"""One function for each rule: it reads a job's inputs, calls the numerics and writes the output."""
