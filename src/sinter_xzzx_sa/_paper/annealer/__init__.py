"""The paper's own annealer, `xzzx_sa_paper`."""
