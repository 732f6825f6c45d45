"""Periods, databanks, provenance and readers."""
