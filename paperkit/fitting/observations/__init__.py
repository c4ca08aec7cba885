"""The caller's x, y and weights, checked, sorted and merged."""
