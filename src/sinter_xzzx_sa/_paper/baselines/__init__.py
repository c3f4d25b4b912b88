"""Decoders to compare the annealers with, on the paper's lattice."""
