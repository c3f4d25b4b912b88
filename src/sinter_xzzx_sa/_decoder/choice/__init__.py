"""Step 5: the heaviest cosets make the prediction, and the others its gap."""
