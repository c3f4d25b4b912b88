"""What results add up to: thresholds, footprints, post-selection, and their plots."""
