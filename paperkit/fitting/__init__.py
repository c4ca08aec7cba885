"""Fitting a reader's own series, which the paper does not treat.

``estimators`` and ``breaks`` have the public functions. The data flow through:

files           from the text of a file to its observations
observations    checking, sorting and merging x, y and the weights
noise           its local size, its outliers, and the pilot fit
tuning          the choice of lam
bootstrap       the confidence band
changepoints    the search for change points, and their number
report          warnings and plots
summary         the text of the report that ``make fit`` writes
"""
