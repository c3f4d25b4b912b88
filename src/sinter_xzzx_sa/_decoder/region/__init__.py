"""Step 3: a small model is cut out about each doubt."""
