"""Error rates too small to sample, by splitting. docs/estimate.md has the method."""
