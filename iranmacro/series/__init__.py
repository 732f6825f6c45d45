"""Time-series methods that need no structural model."""
