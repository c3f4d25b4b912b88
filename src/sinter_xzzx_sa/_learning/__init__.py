"""Learns the probabilities of a detector error model from recorded shots."""
