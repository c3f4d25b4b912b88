"""Annealing of a region, with the cycles of greedy bases as moves."""
