"""The search for change points, and the choice of their number."""
