"""Sizes past which DSGE input is refused. Each is far above real use."""

VARIABLES = 2_000  # counting one for each period of a lead or lag beyond the first
INCLUDES = 200
QUARTERS = 1_000
RESPONSE_CELLS = 50_000_000
CHAINS = 64
DRAW_BYTES = 2_000_000_000
ESTIMATED = 500
