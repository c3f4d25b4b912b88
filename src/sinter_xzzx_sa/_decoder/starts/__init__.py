"""Step 2: a greedy basis gives a first correction, and finds where there is doubt."""
