"""Recipes: TOML files that turn published columns into a model's series."""
