"""The effective sparsity, and what certifies it (Sections 2.3 and 3.3).

profiles        the piecewise polynomials that the paper's q samples
sparsity        Definition 2.1, and the q of least energy (Lemma 2.4)
interpolating   the paper's q, and the check of any q
"""
