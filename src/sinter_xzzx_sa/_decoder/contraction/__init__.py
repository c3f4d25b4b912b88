"""The sum over a planar model, with the parities of the open detectors as a matrix product."""
