"""`xzzx_sa` as users meet it: its settings, its methods and its streams."""
