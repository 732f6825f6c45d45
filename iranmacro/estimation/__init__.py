"""Least squares, instruments, AR errors and diagnostics."""
