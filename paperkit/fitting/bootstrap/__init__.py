"""The confidence band."""
