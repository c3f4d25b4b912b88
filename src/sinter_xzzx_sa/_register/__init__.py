"""Makes our decoder names known to sinter throughout one Python environment."""
