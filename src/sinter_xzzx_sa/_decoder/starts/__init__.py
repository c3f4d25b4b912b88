"""Step 2: corrections to start from, and the errors about which they leave doubt."""
