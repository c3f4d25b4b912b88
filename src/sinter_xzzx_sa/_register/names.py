"""Peers' names, which the command line needs before it imports anything heavy."""

WINDOW_MATCHING = "stabilizer-qec-windows"
TESSERACTS = (
    "tesseract-short-beam",
    "tesseract-short-beam-sparsify-surface-code-like",
    "tesseract-short-beam-sparsify-color-code-like",
)
