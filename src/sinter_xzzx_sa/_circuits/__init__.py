"""Codes and noise, as Stim circuits."""
