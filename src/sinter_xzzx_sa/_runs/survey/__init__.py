"""Estimates for many circuits and decoders: their workers, their files, and what they add up to."""
