"""The choice of lam."""
