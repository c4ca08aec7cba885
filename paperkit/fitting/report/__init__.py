"""The warnings and the plots of a fit."""
