"""Step 1: belief propagation ranks the errors."""
