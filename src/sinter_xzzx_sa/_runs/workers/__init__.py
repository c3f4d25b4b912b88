"""Runs jobs of any kind, in local processes or on Dask, and keeps their files safe."""
