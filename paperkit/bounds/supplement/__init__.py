"""What the companion adds to the paper's bounds.

oracle          the best form of Theorem 2.2 for a signal (chapter 17)
knot_search     its search for Δ(k), with the paper's mock rows
mock_search     its search for any D, with the choices of ``mock_vectors``
failures        what either search had to pass over
ridge_theorem   Theorem 2.2 without a projection, for any D (chapter 18)
ridge_search    the search for its best form
log_free        a bound without logarithms of n (chapter 13)
worst_case      the largest error for given knots and signs (chapter 9)
"""
