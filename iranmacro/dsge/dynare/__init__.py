"""The linear subset of Dynare's language."""
