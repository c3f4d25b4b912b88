"""Sampling into sinter's CSV, and the fits and plots made from it."""
