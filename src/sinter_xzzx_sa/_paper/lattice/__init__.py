"""The paper's lattice, recovered from a detector error model."""
