"""All that only a user's own data needs, in the order that the data flow.

axis, series, scale, loss_choice    observations in, a ``Series`` out
noise, grid, cross_validation, risk, rules, selection    the choice of lam
spline, fit, estimators    the fit, and the public functions
band, segmentation, breaks, cautions, drawing    what is said about it
"""
