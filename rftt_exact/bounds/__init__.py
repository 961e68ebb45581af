"""Lower bounds that need an exact solver."""
