"""Decoders' names. The command line needs them before it imports anything heavy."""

DEFAULT = "xzzx_sa"  # The tables compare each other decoder with this one.
BEST = "xzzx_mps"  # Its posteriors stand for maximum likelihood.
TRUNCATED = {f"xzzx_mps/bond_dimension={bond}": bond for bond in (8, 16, 24)}
STORED = "google/"  # Begins the name of predictions that came with recorded shots.
