"""A detector error model as arrays: errors, sites and moves."""
