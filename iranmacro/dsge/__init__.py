"""Linear rational-expectations models in Dynare's language."""
