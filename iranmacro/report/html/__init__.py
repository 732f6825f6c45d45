"""The HTML report of a reproduction: one file that needs no network and runs no script."""
