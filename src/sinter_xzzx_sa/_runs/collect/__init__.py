"""Collects shots, here or on a cluster, into a results file that a later run resumes."""
