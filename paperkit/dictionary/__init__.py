"""Active sets, and the dictionary Ψ that each defines (Sections 2 and 3.1).

active_set      the knots and signs of a trend filter
general_set     the same for any penalty matrix
penalty         what both need of D: its jumps, adjoint and null spaces
jumps           the active set of a signal, despite its rounding errors
row_space       the space that the rows of D span, and its projection
inverses        the pseudo-inverse of D, checked
implicit        the dictionary of any D, with its mock vectors
ridge           a ridge regression in its place (ours, chapter 18)
columns         the columns ψⱼ, their lengths, and the projections
thresholds      the least λ of Section 2, and the noise weights
"""
