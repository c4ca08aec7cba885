"""Every number that the rule, the band, the breaks and the cautions rest on.

docs/noise.md gives the reason for each.
"""

# The noise
GROSS = 7.0  # usual deviations, from which a value is an outlier
SPOILT = 0.1  # the share of the values that may be outliers
NEARBY = 9  # points whose steps tell a peak from an outlier
WINDOW = 41  # contrasts in the running variance
UNLIKE = 2.0  # the ratio at which two estimates of σ disagree
FEW = 20  # points, below which shared noise cannot be told from signal
HUBER = 1.345  # σ, at which normal noise loses 5% of its efficiency

# The rule
KNOT_COST = 2.0  # times its due, in the pilot's score
CROWDED = 8  # points for each knot, at which a fit begins to copy the data
SMOOTH = 20.0  # variance over that of differences, from which it is signal
VISIBLE = 0.1  # the share of all variance that a reader would notice
REPEATS = 0.5  # the correlation, one cycle on, of a regular cycle
ENOUGH = 0.7  # the share of the noise that a fit should leave
FAR_WORSE = 10.0  # in units of √df σ² / n, the spread of a difference of risks
CORRELATED_COST = 1.4  # times its due, for a knot under correlated noise

# The band and the breaks
SHARPER = 0.3  # the share of lam at which the draws' true mean is fitted
BREAK_COST = 3.0  # log n, for a break's size and place
APART = 3  # observations in a piece
DRIFT = 0.9  # the correlation of neighbours from which residuals drift
