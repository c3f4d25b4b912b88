"""Threshold fits and plots of sinter's statistics."""
