"""A device from its folders of experiments: learned models, the rate a round, a map of noise."""
