"""The trade of shots for a lower error rate, from the counts of `xzzx_sa_gaps`."""
