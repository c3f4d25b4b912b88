"""What several steps use. Nothing here knows of a shot."""
