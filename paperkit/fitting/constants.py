"""The constants of the default rule, the band, the breaks and the warnings.

The manual uses them by name. docs/noise.md says how they were set.
"""

# The noise
GROSS = 7.0  # an outlier is this many typical deviations from its neighbours
SPOILT = 0.1  # the largest fraction of the values that may be outliers
NEARBY = 9  # differences in the window that tells a peak from an outlier
WINDOW = 41  # differences in the running estimate of the variance
EXTREME = 4.0  # a difference of this many σ comes from the signal
UNLIKE = 2.0  # two estimates of σ disagree if their ratio exceeds this
FEW = 20  # with fewer points, shared noise cannot be told from signal
HUBER = 1.345  # delta / σ, at which Huber's estimator has 95% efficiency

# The default rule
KNOT_COST = 2.0  # on the pilot's df, since the knots' places are fitted too
SMOOTH = 12.0  # the largest variance of correlated noise / its local variance
EVIDENCE = 50  # n times the roughness of residuals that are surely noise
REPEATS = 0.5  # the autocorrelation of a regular cycle at its period
CORRELATED_COST = 1.4  # correlated noise absorbed by free knots / fixed ones
EVENTS = 10  # for each knot, unless cross-validation clearly needs more knots

# The band and the breaks
SHARPER = 0.3  # the bootstrap's true mean is fitted at this multiple of lam
ENOUGH = 0.7  # and must leave this fraction of the variance of counts
BREAK_COST = 3.0  # BIC's penalty for a break, in units of log n
APART = 3  # the fewest observations in a piece
DRIFT_SHARE = 0.1  # of the deviance, which a break in a drift must explain
SWING = 0.1  # the squared autocorrelation about one piece that gets a caution
QUIETEST = 0.1  # the least relative variance in the weights of the search

# The warnings
EXPOSURE_COST = 3.0  # BIC's penalty for counts that rise with their weights
