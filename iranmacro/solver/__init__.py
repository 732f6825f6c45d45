"""Ordering, compiling and solving a model, and diagnosing failures."""
