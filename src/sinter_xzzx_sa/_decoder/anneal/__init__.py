"""Step 4: annealing, by the cycles of a region or by the strips of a whole lattice."""
