"""What estimates add up to: trends, footprints, and their tables and plots."""
