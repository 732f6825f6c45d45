"""A workbench for macroeconometric models."""

__version__ = "0.1.0"
