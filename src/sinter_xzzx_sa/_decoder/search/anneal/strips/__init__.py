"""Annealing of a whole thin model, with strips of its short cycles as moves."""
