"""All that needs the plain lattice: the paper's annealer, the baselines and the picture."""
