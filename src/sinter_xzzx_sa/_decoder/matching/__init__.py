"""Step 1: minimum-weight matching, which settles a shot if no other coset is near."""
