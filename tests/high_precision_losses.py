"""The other losses in 60 digits, by Newton's method on given knots.

It shares nothing with the package. The knots are only where it looks: it
returns the link if the optimality conditions then hold, and else fails.
"""

import mpmath
import numpy as np


def derivatives(loss, y, f, delta):
    """Minus the first derivative of the loss, and the second."""
    if loss == "huber":
        return max(min(y - f, delta), -delta), int(abs(y - f) < delta)
    mean = mpmath.exp(f) if loss == "poisson" else 1 / (1 + mpmath.exp(-f))
    return y - mean, mean if loss == "poisson" else mean * (1 - mean)


@mpmath.workdps(60)
def optimum(fit, y, x, w, loss, delta=None):
    n, k = len(y), fit.k
    y, x, w, f = (
        np.array([*map(mpmath.mpf, map(float, v))])
        for v in (y, x, w, fit.link)
    )
    # D times column t is 1 in row t, and else 0.
    columns = np.array(
        [
            [mpmath.fprod(x[i] - x[t + 1 : t + k]) * (i > t) for i in range(n)]
            for t in range(n - k)
        ]
    ) / mpmath.factorial(k - 1)
    rows, mu = fit.knots - k - 1, n * mpmath.mpf(fit.lam)
    basis = np.vstack([[(x - x[0]) ** p for p in range(k)], columns[rows]])
    pull = mu * np.append(np.zeros(k, int), fit.signs).astype(object)

    def solve(weights, right):
        gram = mpmath.matrix((basis * weights @ basis.T).tolist())
        return np.array(
            [*mpmath.lu_solve(gram, mpmath.matrix(right.tolist()))]
        )

    coefficients = solve(w, basis @ (w * f))
    for _ in range(8):
        f = coefficients @ basis
        terms = [
            derivatives(loss, *pair, delta) for pair in zip(y, f, strict=True)
        ]
        score, curvature = w * np.array(terms).T
        gradient = basis @ score - pull
        if abs(gradient).max() < 1e-30 * mu:
            break
        coefficients += solve(curvature, gradient)
    assert abs(gradient).max() < 1e-30 * mu
    assert abs(columns @ score).max() <= mu * (1 + mpmath.mpf("1e-25"))
    assert all(coefficients[k:] * fit.signs >= 0)
    return f.astype(float)
