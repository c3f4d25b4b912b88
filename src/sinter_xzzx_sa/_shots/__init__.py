"""Recorded shots: reading and writing their files, and decoding them as they stream by."""
