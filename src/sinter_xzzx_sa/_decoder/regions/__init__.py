"""Step 3: small models that hold the doubts, and all that is near them."""
