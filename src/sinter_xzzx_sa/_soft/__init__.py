"""Soft readout: decoding with the chance that each result of each shot was misread."""
