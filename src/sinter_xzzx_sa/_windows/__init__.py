"""Decodes a long model in overlapping windows, each by the decoder of a whole model."""
