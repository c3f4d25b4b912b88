"""Step 4: the weight and the best correction of each coset of a region."""
