"""Step 5: the cosets that were found are compared."""
