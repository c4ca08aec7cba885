"""All that only a user's own data needs, in the order that the data flow.

observations    axis, series, loss_choice
the noise       contrasts, outliers, noise; autoregression, pilot; constants
lam             grid, paths, cross_validation, risk, cycles, rules, selection
the fit         spline, fit, estimators
its band        draws, band
its breaks      pieces, gains, segmentation, break_count, breaks
the report      cautions, drawing
"""
