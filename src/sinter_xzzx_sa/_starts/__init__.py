"""From a syndrome to first configurations."""
