"""The bounds on the prediction error (Sections 1.3, 2.3, 3.2 and 3.4).

bound           a bound, term by term
thresholds      the least λ of Theorems 1.1 and 3.4
theorems        Theorems 1.1, 2.2 and 3.4
supplement      our own results and searches, which are not in the paper
"""
