"""Vector types and random numbers for compiled code."""
