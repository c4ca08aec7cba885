"""Fitting a user's own series.

``estimators`` and ``breaks`` have the public functions. The data flow through:

observations    checking, sorting and merging x, y and the weights
noise           its local size, its outliers, and the pilot fit
tuning          the choice of lam
bootstrap       the confidence band
changepoints    the search for change points, and their number
report          warnings and plots
"""
