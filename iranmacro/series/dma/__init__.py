"""Forecasting by dynamic model averaging. `study.dma` is the way in."""
