# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 18. Theorem 2.2 without a projection
#
# > This chapter is our supplement. Language models wrote and checked its
# > proofs, which are not peer reviewed.
#
# The proof of Theorem 2.2 splits the noise by a projection. One part is paid
# for at one unit for each dimension, and the penalty must dominate the other.
# Here we show that any linear split will do, and that a good one is a ridge
# regression. The bound then needs neither an active set $S$ nor its dimension
# $\bar r_S$. In our examples it is about twice the 95% quantile of the error.
# We end by using it to study a penalty on images. The proofs need only
# chapters [1](01_trend_filtering.ipynb) and [2](02_oracle_inequality.ipynb).
#
# **Functions used:** [`ridge_bound`](../docs/api.md#bounds),
# [`oracle_bound`](../docs/api.md#bounds),
# [`best_bound`](../docs/api.md#bounds),
# [`worst_case_error`](../docs/api.md#bounds),
# [`dictionary_matrix`](../docs/api.md#dictionary),
# [`noise_weights`](../docs/api.md#dictionary),
# [`optimal_interpolation`](../docs/api.md#certificates),
# [`GeneralActiveSet`](../docs/api.md#operator),
# [`difference_operator`](../docs/api.md#operator),
# [`analysis_estimator`](../docs/api.md#solver),
# [`simulation.equispaced`](../docs/api.md#simulation),
# [`simulation.spline_signal`](../docs/api.md#simulation),
# [`simulation.filter_at`](../docs/api.md#simulation),
# [`simulation.simulate`](../docs/api.md#simulation),
# [`simulation.Errors`](../docs/api.md#simulation),
# [`simulation.finding`](../docs/api.md#simulation).

# %% tags=["parameters"]
n = 300
sides = [12, 16, 24, 32, 40]  # of the images in the study of a rate
draws = 400
risk_draws = 24  # for each image
seed = 0

# %% tags=["setup"]
import numpy as np
from matplotlib.ticker import LogLocator
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy import linalg, sparse, stats

import paperkit as pk
from paperkit.plotting import colour, panels, plot_errors, show, table
from paperkit.simulation import (
    Errors,
    equispaced,
    filter_at,
    finding,
    simulate,
    spline_signal,
)

# %% [markdown]
# ## A lemma for any dual vector
#
# In this chapter $\|\cdot\|$ is the plain Euclidean norm, so the prediction
# error is $\|\hat f - f^0\|^2 / n$. We write $\mu = n\lambda$. The matrix $D$
# is arbitrary, with $m$ rows, and the noise $\epsilon$ has independent
# $N(0, \sigma^2)$ entries.
#
# **Lemma 18.1.** For every $f$, and every $z$ with $|z_j| \le \mu$ in all
# rows,
#
# $$
# \begin{aligned}
# \|\hat f - f^0\|^2 \le{} & \|f - f^0\|^2 + \|\epsilon - D'z\|^2 \\
# & + 2 (\mu \|Df\|_1 - z'Df) .
# \end{aligned}
# $$
#
# This holds in every draw, so $z$ may depend on the noise.
#
# *Proof.* Put $\delta = \hat f - f$. Lemma A.1, multiplied by $n$, says that
#
# $$
# \begin{aligned}
# \|\hat f - f^0\|^2 + \|\delta\|^2 \le{}
# & \|f - f^0\|^2 + 2\epsilon'\delta \\
# & + 2\mu (\|Df\|_1 - \|D\hat f\|_1) .
# \end{aligned}
# $$
#
# Since $|z_j| \le \mu$, we have
# $\mu\|D\hat f\|_1 \ge z'D\hat f = z'Df + (D'z)'\delta$. Insert this. The
# terms on the right that involve $\delta$ are then $2(\epsilon - D'z)'\delta$,
# which is at most $\|\epsilon - D'z\|^2 + \|\delta\|^2$. $\square$
#
# So we want a $z$ for which $D'z$ cancels most of the noise, and which is
# close to $\mu$ times the sign of each large jump of $f$. The lemma is close
# to a result of [Oymak and Hassibi
# (2016)](../docs/references.md#oymak-and-hassibi-2016).
#
# ### Theorem 2.2 follows
#
# Take $\sigma = 1$, and let $\Psi$ be the matrix whose columns are the
# dictionary of chapter 2, with $\psi_j = 0$ on $S$. Then $I - \Psi D$ is the
# projection $P$ on $\bar{\mathcal N}_{-S}$. Choose
#
# $$
# z = \mu q + \Psi'\epsilon ,
# \tag{18.1}
# $$
#
# where $|q_j| \le 1 - w_j$ in every row. On the event $\mathcal U$ we have
# $|\epsilon'\psi_j| \le \mu w_j$, so $|z_j| \le \mu$. Also
# $\epsilon - D'z = P\epsilon - \mu D'q$, and on the event $\mathcal V$ we have
# $\|P\epsilon\| \le \sqrt n R$. In the last term of the lemma, row $j$
# contributes at most $4\mu |(Df)_j|$.
#
# - With $q = 0$, dividing by $n$ gives the non-adaptive bound.
# - Now take the interpolating vector of least energy. Lemma 2.4 is an equality
#   for it, so $\mu\|D'q\| = \sqrt n \lambda\Gamma$, and
#   $\|\epsilon - D'z\| \le \sqrt n (R + \lambda\Gamma)$. In the rows of $S$,
#   $z_j$ is $\mu$ times the sign of the jump, so they contribute nothing to
#   the last term. That gives the adaptive bound.
#
# ## The theorem
#
# The choice (18.1) makes sense for *any* $n \times m$ matrix $\Psi$. Put
# $H = I - \Psi D$, which need not be a projection. Let $m'$ be the number of
# nonzero columns $\psi_j$. Their noise weights are
#
# $$
# w_j = \frac{\sigma \|\psi_j\|}{\mu} \sqrt{2 \log(2m') + 2u} ,
# $$
#
# and a zero column has $w_j = 0$. Write $\|H\|_F$ for the Frobenius norm, and
# $\|H\|_{\rm op}$ for the largest singular value.
#
# **Theorem 18.2.** Fix $\Psi$, $q$, $f$, $\mu > 0$ and $u, v > 0$ before the
# noise is drawn. Suppose that $|q_j| \le 1 - w_j$ in every row. Then, with
# probability at least $1 - e^{-u} - e^{-v}$,
#
# $$
# \|\hat f - f^0\|^2
# \le M + 2\sqrt{vV} + 2v\sigma^2\|H\|_{\rm op}^2 ,
# $$
#
# where
#
# $$
# \begin{aligned}
# M ={} & \|f - f^0\|^2 + 2\mu (\|Df\|_1 - q'Df) \\
#       & + \mu^2 \|D'q\|^2 + \sigma^2 \|H\|_F^2 , \\
# V ={} & \sigma^4 \|HH'\|_F^2 + 2\sigma^2 \|b\|^2 , \\
# b ={} & \mu HD'q + \Psi Df .
# \end{aligned}
# $$
#
# The four terms of $M$ are the *approximation* error, the *penalty* for jumps
# whose sign $q$ does not match, the squared *bias*, and the *variance*. The
# rest of the bound allows for the *deviation* from $M$, which is the mean of
# the lemma's right side.
#
# *Proof.* Take $z$ as in (18.1). By the union bound of Lemma A.2, all
# $|\epsilon'\psi_j|$ are at most $\mu w_j$, except with probability $e^{-u}$.
# Then $|z_j| \le \mu$, and Lemma 18.1 applies. Since
# $\epsilon - D'z = H'\epsilon - \mu D'q$, its right side equals $M + X$, where
#
# $$
# X = \epsilon'HH'\epsilon - \sigma^2\|H\|_F^2 - 2b'\epsilon .
# $$
#
# Let $a_i \ge 0$ be the eigenvalues of $\sigma^2 HH'$, and $a$ the largest.
# Let $c_i$ be the coordinates of $\sigma b$ in an orthonormal basis of
# eigenvectors. Then $X = \sum_i a_i (g_i^2 - 1) - 2c_i g_i$, with independent
# standard normal $g_i$. For $t > 0$ with $2ta < 1$, a Gaussian integral shows
# that the $i$-th summand has the log moment generating function
#
# $$
# -ta_i - \tfrac12 \log(1 - 2ta_i) + \frac{2t^2c_i^2}{1 - 2ta_i} .
# $$
#
# The first two terms together are at most $t^2a_i^2 / (1 - 2ta_i)$, as their
# power series shows. Summing over $i$ gives
# $\log \mathbb E e^{tX} \le t^2 V / (1 - 2ta)$. If $V = 0$, then $X = 0$.
# Otherwise use Markov's inequality at $t = \sqrt v / (\sqrt V + 2a\sqrt v)$.
# It shows that $X$ exceeds $2\sqrt{vV} + 2av$ with probability at most
# $e^{-v}$. $\square$
#
# The last step is the tail bound of [Laurent and Massart
# (2000)](../docs/references.md#laurent-and-massart-2000) with a linear term,
# which [Bechar (2009)](../docs/references.md#bechar-2009) gives. The threshold
# on $\lambda$ survives only as the condition $w_j \le 1$. Unlike the events
# $\mathcal U$ and $\mathcal V$, the event of this theorem depends on $f$.
#
# Here is the theorem in code, for $\sigma = 1$ and $u = v = \log 40$, which
# gives the level 95%. It returns the five terms, divided by $n$.


# %%
def terms(Psi, D, f0, f, q, lam):
    n, u = len(f0), np.log(40)
    mu, H, lengths = n * lam, np.eye(n) - Psi @ D, norm(Psi, axis=0)
    w = lengths * np.sqrt(2 * np.log(2 * np.count_nonzero(lengths)) + 2 * u)
    excess = np.max(abs(q) + w / mu - 1)
    assert excess < 1e-6, f"q leaves its envelope by {excess}"
    jumps, shift = D @ f, mu * (D.T @ q)
    V = norm(H @ H.T) ** 2 + 2 * norm(H @ shift + Psi @ jumps) ** 2
    return {
        "approximation": norm(f - f0) ** 2 / n,
        "penalty": 2 * lam * np.sum(abs(jumps) - q * jumps),
        "bias": norm(shift) ** 2 / n,
        "variance": norm(H) ** 2 / n,
        "deviation": 2 * (np.sqrt(u * V) + u * norm(H, 2) ** 2) / n,
    }


# %% [markdown]
# ## A ridge regression minimises M
#
# For fixed $q$, $f$ and $\mu$, the matrix $\Psi$ enters $M$ only through
# $\|I - \Psi D\|_F^2$, and the envelope limits the length of each column. Once
# we fix which columns may be nonzero, this is a convex problem. With a
# Lagrange multiplier $p_j \ge 0$ for each limit, we minimise
# $\|I - \Psi D\|_F^2 + \sum_j p_j \|\psi_j\|^2$, and find
#
# $$
# \Psi' = (DD' + \operatorname{diag}(p))^{-1} D .
# \tag{18.2}
# $$
#
# (We keep all $p_j > 0$, so that the inverse exists even for dependent rows.)
# So $\Psi'\epsilon$ holds the coefficients of a **ridge regression** of the
# noise on the rows of $D$, and $H\epsilon$ is its residual. The matrix $H$ is
# symmetric, with eigenvalues in $[0, 1]$. A multiplier $p_j = \infty$ gives a
# zero column, as for a row of $S$. If the others are equal and tend to 0, then
# $H$ tends to the projection on $\mathcal N_{-S}$. A short search found no
# published use of a ridge regression in this proof, which does not show that
# it is new.
#
# `ridge_bound` searches for good values of $p$, $q$, $f$ and $\lambda$, with
# sparse matrices throughout. The search is a heuristic, but whatever it
# returns is a case of the theorem. We try it for $k = 2$, on a signal with
# three large knots.

# %%
S, D = equispaced(n, 2, [1, -1, -1]), pk.difference_operator(n, 2)
f0 = spline_signal(S, size=1e4)
bound = pk.ridge_bound(f0, D)
print(bound)

# %% [markdown]
# The result carries its choices, so you can check it. We form (18.2) as a
# dense matrix, by least squares, and evaluate the theorem.


# %%
def ridge_dictionary(D, p):
    kept, Psi = np.isfinite(p), np.zeros(D.T.shape)
    design = np.vstack([D[kept].T.toarray(), np.diag(np.sqrt(p[kept]))])
    Psi[:, kept] = linalg.lstsq(design, np.eye(len(design), len(Psi)))[0].T
    return Psi


Psi = ridge_dictionary(D, bound.ridge)
again = terms(Psi, D, f0, bound.f, bound.q, bound.lam)
assert_allclose(sum(again.values()), bound.total, rtol=1e-5)

# %% tags=["figure"]
figure, (left, right) = panels(
    "The ridge regression keeps some directions in part, with shorter columns",
    1,
    2,
)
paper = pk.dictionary_matrix(S)
for matrix, name, style in (
    (paper, "the paper's projection", {"color": "0.45", "linestyle": "--"}),
    (Psi, "ridge regression", {"color": colour(2)}),
):
    eigenvalues = linalg.eigvalsh(np.eye(n) - matrix @ D)[::-1][:50]
    left.plot(range(1, 51), eigenvalues, marker=".", label=name, **style)
    right.plot(range(1, n + 1), matrix[:, [n // 8, 5 * n // 8]], **style)
for knot in S.knots:
    right.axvline(knot, color="0.8", linestyle=":")
left.set(xlabel="number of the eigenvalue", ylabel="eigenvalue of H")
right.set(xlabel="i (the knots are dotted)", ylabel="two columns $\\psi_j$")
left.legend(loc="upper right")
show(figure, "18_ridge")

# %% [markdown]
# A projection keeps a direction or removes it, so its eigenvalues are 1 and 0,
# and each direction that it keeps costs a whole dimension. In the ridge
# regression, a direction with the eigenvalue $h$ costs only $h^2$. Keeping a
# few more smooth directions in part is therefore cheap. It shortens the
# columns, which allows a smaller $\lambda$, and so a smaller bias.
#
# ## How much it gains
#
# We compare three bounds for $k = 1$ to 4, again with three large knots. The
# first is Theorem 2.2 with the paper's space $\bar{\mathcal N}_{-S}$, which
# frees $k - 1$ more rows at each knot. The second is Theorem 2.2 with a space
# that `oracle_bound` chooses, as in [chapter 17](17_your_own_problem.ipynb).
# The third is Theorem 18.2. The last column is the 95% quantile of the
# simulated error at the $\lambda$ of the third, which no valid bound at that
# $\lambda$ can beat.

# %%
rows, cases = [], {}
for k in (1, 2, 3, 4):
    S, D = equispaced(n, k, [1, -1, -1]), pk.difference_operator(n, k)
    f0 = spline_signal(S, size=1e4)
    chosen, ridge = pk.oracle_bound(f0, D=D), pk.ridge_bound(f0, D)
    errors = simulate([(f0, filter_at(k, ridge.lam))], draws, seed).values[0]
    cases[f"three knots, k = {k}"] = D, f0, chosen, ridge, errors
    rows.append(
        {
            "k": k,
            "the paper's rows": pk.best_bound(S).total,
            "chosen vectors": chosen.total,
            "no projection": ridge.total,
            "95% quantile": np.quantile(errors, 0.95),
        }
    )
*_, projected, ours, quantile = np.transpose([[*r.values()] for r in rows])
finding(
    "the bound holds, is within three times the truth, and beats Theorem 2.2",
    (quantile < ours) & (ours < 3 * quantile) & (ours < projected),
    measured=[f"{ratio:.1f}" for ratio in ours / quantile],
    claimed="bound / quantile is between 1 and 3",
)
table(rows, digits=2)

# %% [markdown]
# The gain of the third bound over the second has three sources.
#
# 1. **Noise and bias add as squares.** Theorem 2.2 has
#    $(R + \lambda\Gamma)^2$. Here the cross term has mean zero, and enters
#    only through $V$.
# 2. **A small jump costs less.** Outside $S$, Theorem 2.2 charges
#    $4\mu|(Df)_j|$. Here the charge is at most half of that, unless $q_j$ has
#    the opposite sign.
# 3. **A direction may cost a fraction of a dimension**, as in the figure.
#
# To separate them, we start from `oracle_bound` and keep its $\Psi$, $q$, $f$
# and $\lambda$. We first change to Theorem 18.2, but with the old charge for
# jumps. We then change that charge too. Last, we let `ridge_bound` choose
# everything anew. Each entry is the factor by which its step divides the
# bound. A spline has no small jumps, so we add a sine.

# %%
D, f0 = pk.difference_operator(n, 2), 3 * np.sin(np.arange(n) / 40)
sine = D, f0, pk.oracle_bound(f0, D=D), pk.ridge_bound(f0, D), None
rows = []
for name, (D, f0, chosen, ridge, _) in (cases | {"sine, k = 2": sine}).items():
    w = pk.noise_weights(chosen.S, chosen.lam, np.log(40))
    q = pk.optimal_interpolation(chosen.S, w).q * (chosen.sparsity > 0)
    new = terms(pk.dictionary_matrix(chosen.S), D, f0, chosen.f, q, chosen.lam)
    second = sum(new.values())
    first = second - new["penalty"] + chosen.penalty
    rows.append(
        {
            "signal": name,
            "squares": f"{chosen.total / first:.1f}",
            "small jumps": f"{first / second:.1f}",
            "ridge": f"{second / ridge.total:.1f}",
        }
    )
table(rows)

# %% [markdown]
# For the splines, adding squares gains the most, and the ridge regression
# nearly as much. For the sine, the ridge regression gains the most. The lower
# charge for small jumps matters only there, and little.
#
# ### Two controls
#
# Is each part of the theorem needed? First we leave out the variance and the
# deviation, which are the terms with $H$.

# %%
failures = [
    np.mean(errors > ridge.approximation + ridge.penalty + ridge.bias)
    for *_, ridge, errors in cases.values()
]
finding(
    "without its terms in H, the bound fails",
    np.array(failures) > 0.05,
    measured=[f"{share:.0%}" for share in np.round(failures, 1)],
    claimed="it fails in more than 5% of the draws",
)

# %% [markdown]
# Next we leave out the union bound, by putting $m' = 1$. Take $D = \Psi = I$
# and $f^0 = f = q = 0$. Then $H = 0$ and $M = V = 0$, whatever $v$ is. So the
# theorem says that the fit is exactly zero, except with probability
# $e^{-u} = 2.5\%$.


# %%
def share_of_nonzero_fits(columns, draws):
    """At the least λ that the theorem allows for m' = columns."""
    lam = np.sqrt(2 * np.log(2 * columns) + 2 * np.log(40)) / n
    noise = np.random.default_rng(seed).normal(size=(draws, n))
    fits = [pk.analysis_estimator(y, sparse.eye_array(n), lam) for y in noise]
    return np.mean([len(fit.positions) > 0 for fit in fits])


right, wrong = (share_of_nonzero_fits(columns, 100) for columns in (n, 1))
finding(
    "the theorem holds with the union bound, and fails without it",
    right <= 0.05 < wrong,
    measured=f"{right:.0%} and {wrong:.0%} of the fits are not zero",
    claimed="at most 5%, and more than 5%",
)

# %% [markdown]
# ## A study of a rate, for your own penalty
#
# The paper's conclusion names the **Hardy–Krause variation** of an image as an
# extension. Its main part sums the absolute mixed differences
# $f_{i,j} - f_{i-1,j} - f_{i,j-1} + f_{i-1,j-1}$, so a rectangle has only four
# nonzero terms, at its corners. It also has the total variation of the row
# means and of the column means. How fast does the error fall, as the same
# rectangle is observed on more pixels?
#
# **To study another penalty, change only the next function.** It returns $D$
# and the signal for a given size.


# %%
def problem(side):
    step, mean = pk.difference_operator(side, 1), np.ones((1, side)) / side
    factors = (step, step), (step, mean), (mean, step)
    D = sparse.vstack([sparse.kron(*pair) for pair in factors])
    inside = abs(np.arange(side) - (side - 1) / 2) < side / 4
    return D, 5.0 * np.outer(inside, inside).ravel()


# %% [markdown]
# We compute two things for each size. One is the bound, which is proved for
# that size. The other is the **worst-case risk**: the mean of the largest
# error over all signals with the knots and signs of $f^0$. By Lemma 18.1 with
# $f = f^0$, the error is at most the least $\|\epsilon - D'z\|^2/n$ over the
# $z$ with $|z_j| \le \mu$ that equal $\mu$ times those signs at the knots.
# [Proposition 9.1](09_sharpness.ipynb) shows that large jumps attain this, and
# `worst_case_error` simulates it.
#
# We choose its best $\lambda$ from a grid around that of the bound, with the
# same noise at each $\lambda$. Fresh noise then gives an estimate that this
# choice has not flattered.


# %%
def study(side, risk_draws):
    """The bound, and the worst errors at the best λ."""
    D, f0 = problem(side)
    bound, S = pk.ridge_bound(f0, D), pk.GeneralActiveSet.from_signal(D, f0)
    shares = 2.0 ** np.arange(-2.5, 0.1, 0.5)
    risks = [pk.worst_case_error(S, s * bound.lam, 6, seed) for s in shares]
    best = np.argmin(np.mean(risks, axis=1))
    assert 0 < best < len(shares) - 1, f"widen the grid at {side=}: {best=}"
    lam = shares[best] * bound.lam
    return bound, pk.worst_case_error(S, lam, risk_draws, seed + side)


bounds, worst = zip(*(study(side, risk_draws) for side in sides), strict=True)
sizes = np.array([len(bound.f) for bound in bounds])
totals, risks = np.array([b.total for b in bounds]), Errors(np.array(worst))
slope, line = risks.slope(sizes), stats.linregress(*np.log([sizes, totals]))
print(f"slope of the bound: {line.slope:.2f} ± {line.stderr:.2f}")
print(f"slope of the risk:  {slope.value:.2f} ± {slope.standard_error:.2f}")

# %% tags=["figure"]
figure, (left, right) = panels(
    "The bound and the risk fall nearly in parallel, more slowly than 1/n",
    1,
    2,
)
left.plot(sizes, totals, "s-", color="0.2", label="bound, at 95%")
plot_errors(sizes, risks, left, color=colour(1), label="worst-case risk")
guide = risks.mean[0] * sizes[0] / sizes
left.plot(sizes, guide, ":", color="0.5", label="slope −1")
right.plot(sizes, sizes * totals, "s-", color="0.2")
plot_errors(
    sizes, Errors(sizes[:, None] * risks.values), right, color=colour(1)
)
right.set(yscale="linear", ylim=(0, None), ylabel="n × prediction error")
left.set(ylabel="prediction error")
left.set_yticks([], minor=True)
left.yaxis.set(
    major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}"
)
for ax in (left, right):
    ax.set_xticks(sizes, sizes)
    ax.set_xticks([], minor=True)
    ax.set_xlabel("pixels n")
left.legend(loc="lower left")
show(figure, "18_rate")

# %% [markdown]
# Each slope is followed by its standard error. For the risk, that measures the
# error of the simulation. For the bound, it measures only the scatter about a
# straight line. Both slopes are near $-0.8$. In the right panel, $n$ times the
# error grows roughly linearly in $\log n$. **This suggests the rate $1/n$, up
# to a logarithmic factor**, as for a trend filter with a fixed number of
# knots. [Ortelli and van de Geer
# (2020)](../docs/references.md#ortelli-and-van-de-geer-2020) prove an upper
# bound of that form for a closely related estimator.
#
# **The study does not prove a rate.** Over one decade of $n$, the curves
# $\log n / n$ and $n^{-0.8}$ can hardly be told apart, and nor can two powers
# of the logarithm. It concerns one rectangle, and a $\lambda$ that is chosen
# with knowledge of the signal. What is proved is each single value of the
# bound. To go further, rerun the chapter with larger `sides`.
#
# ## Summary
#
# - Any $z$ with $|z_j| \le \mu$ bounds the error (Lemma 18.1). Theorem 2.2
#   builds one from a projection, and Theorem 18.2 from any matrix.
# - A ridge regression minimises the term $M$. It needs only sparse solves, so
#   `ridge_bound(f0, D)` works for a $D$ whose rank is unknown.
# - Beside `worst_case_error`, it suggests a rate for a new penalty. A proof of
#   that rate still needs formulas for $\Psi$ and $q$ at every $n$.
#
# ## Exercises
#
# **Exercise 1.** What does Theorem 18.2 say for $\Psi = 0$ and $q = 0$, as
# $\mu \to 0$?
#
# <details><summary>Solution</summary>
#
# There is no threshold, $H = I$ and $b = 0$. With $f = f^0$ the bound tends to
# $\sigma^2(n + 2\sqrt{nv} + 2v)$. This is the $\chi^2$ tail bound for the
# error of the raw data, and it is always among the candidates of
# `ridge_bound`.
#
# </details>
#
# **Exercise 2.** Take $D = I$, $f^0 = f = q = 0$ and equal multipliers $p$.
# Find the variance term as a function of $\mu$, for the least $p$ that is
# allowed.
#
# <details><summary>Solution</summary>
#
# Here $\Psi = I / (1 + p)$. Put $\tau = \sigma\sqrt{2\log(2n) + 2u}$. Then
# $w_j \le 1$ means $1 / (1 + p) \le \mu / \tau$, so the variance is
# $n\sigma^2 (1 - \mu/\tau)_+^2$. It moves smoothly from the error of the raw
# data at $\mu = 0$ to zero at the paper's threshold $\mu = \tau$. Below that
# threshold, Theorem 2.2 with $S$ empty says nothing.
#
# </details>
