# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 5. The main theorem
#
# Chapters 2 to 4 together prove the paper's main result. This chapter covers
# Theorem 1.1, its proof in Section 3.4, and Remarks 1.1 and 1.3.
#
# Our example has $n = 1000$, three equally spaced knots with the signs
# $+, -, -$, and $u = v = 3$.
#
# **Functions used:** [`ActiveSet`](../docs/api.md#operator),
# [`lambda_min`](../docs/api.md#dictionary),
# [`noise_weights`](../docs/api.md#dictionary),
# [`effective_sparsity`](../docs/api.md#certificates),
# [`profile`](../docs/api.md#certificates),
# [`certificate`](../docs/api.md#certificates),
# [`interpolating_vector`](../docs/api.md#certificates),
# [`best_bound`](../docs/api.md#bounds),
# [`adaptive_bound`](../docs/api.md#bounds),
# [`theorem_1_1`](../docs/api.md#bounds),
# [`lambda_1_1`](../docs/api.md#bounds),
# [`largest_interval`](../docs/api.md#bounds),
# [`lambda_3_4`](../docs/api.md#bounds),
# [`simulation.equispaced`](../docs/api.md#simulation),
# [`simulation.spline_signal`](../docs/api.md#simulation),
# [`simulation.filter_at`](../docs/api.md#simulation),
# [`simulation.simulate`](../docs/api.md#simulation),
# [`simulation.finding`](../docs/api.md#simulation).

# %% tags=["parameters"]
n = 1000
signs = [1, -1, -1]
u = 3.0
v = 3.0
draws = 100
seed = 0

# %% tags=["setup"]
import numpy as np

import paperkit as pk
from paperkit.plotting import colour, panels, show, table
from paperkit.simulation import (
    equispaced,
    filter_at,
    finding,
    simulate,
    spline_signal,
)

sets = {k: equispaced(n, k, signs) for k in (1, 2, 3, 4)}

# %% [markdown]
# ## Theorem 1.1: the adaptive bound
#
# Recall that an active set $S$ of $s$ knots divides the rows into $s + 1$
# intervals, of lengths $n_\ell$. The set $S^\pm$ consists of the two end
# intervals, and of those between jumps of opposite sign. The noise level
# $\lambda_0(u)$ of (2.1) is of the order $\sqrt{\log n / n}$.
#
# **Theorem 1.1.** Let $k \le 4$ and $u, v > 0$. Take any non-random vector $f$
# and active set $S$, with the signs of the jumps of $f$ (where a jump is zero,
# either sign, [but not 0](../docs/errata.md#a-sign-of-zero)). Suppose that
# $n_\ell \ge k(k+2)$ for $\ell \in S^\pm$, and that
#
# $$
# \lambda \ge \lambda_{1.1} = c_k \left(\frac{n_{\max}}{2}\right)^{k-1/2}
# \frac{\lambda_0(u)}{\sqrt n} .
# \tag{5.1}
# $$
#
# Then, with probability at least $1 - e^{-u} - e^{-v}$, the prediction error
# satisfies
#
# $$
# \begin{aligned}
# & \|\hat f - f^0\|_n^2 \\
# & \le \|f - f^0\|_n^2 + 4\lambda \|(\Delta(k) f)_{-S}\|_1 \\
# & + \Big(\sqrt{\tfrac{k(s+1)}{n}} + \sqrt{\tfrac{2v}{n}}
#   + \lambda \Gamma_S\Big)^2 .
# \end{aligned}
# \tag{5.2}
# $$
#
# Here $\Gamma_S^2 = C_k T(S)$, the constants $c_k$ and $C_k$ depend only on
# $k$, and
#
# $$
# \begin{aligned}
# T(S) ={} & n \sum_{\ell \in S^\pm} \frac{1 + \log n_\ell}{n_\ell^{2k-1}} \\
# & + n \sum_{\ell \notin S^\pm} \frac{1 + \log n_\ell}{n_{\max}^{2k-1}} .
# \end{aligned}
# $$
#
# The first two terms of (5.2) measure how well a spline with knots in $S$ can
# approximate the signal. They vanish if $f = f^0$ has all its knots in $S$.
# The last line is the estimation error. Its first two terms bound, with
# probability $1 - e^{-v}$, the root mean squared error of least squares with
# $k(s+1)$ parameters. The third bounds the bias from the penalty. (We have
# [corrected](../docs/errata.md#index-set-in-theorem-1-1) the index set of the
# second sum in $T(S)$.)
#
# ## Section 3.4 and Remark 1.1: the proof
#
# The proof has three steps.
#
# 1. The adaptive threshold $\lambda_{1.1}$ is above the simple threshold
#    $\lambda_{3.4}$, which by Lemma 3.1 is at least $\lambda_{\min}$. So
#    Theorem 2.2 applies, with $\bar r_S \le k(s+1)$.
# 2. Because of the factor $c_k$, the vector $q$ of [chapter
#    4](04_interpolating_vectors.ipynb) is inside its envelope. That is, its
#    margin $\min_{j \notin S} (1 - w_j - |q_j|)$ is not negative.
# 3. So by Lemma 2.4, the effective sparsity $\Gamma^2$ is at most the energy
#    $n\|D'q\|_2^2$. By (4.8) the energy is at most $\Gamma_S^2$. Hence
#    $\Gamma_S^2$ bounds the effective sparsity, as **Remark 1.1** says.
#
# We check each step in our example. The table has the three thresholds, the
# margin of $q$, the exact $\Gamma^2$, and the energy of $q$.

# %%
rows = []
for k, S in sets.items():
    lams = pk.lambda_min(S, u), pk.lambda_3_4(S, u), pk.lambda_1_1(S, u)
    w = pk.noise_weights(S, lams[2], u)
    proof, exact = pk.certificate(S, w), pk.effective_sparsity(S, w)
    assert lams[0] <= lams[1] <= lams[2], f"{k=}, {lams=}"
    assert S.r_bar <= k * (S.s + 1), f"{k=}, {S.r_bar=}, {S.s=}"
    assert proof.margin >= 0, f"{k=}, {proof.margin=}"
    assert exact <= proof.energy, f"{k=}, {exact=}, {proof.energy=}"
    rows.append([k, *lams, proof.margin, exact, proof.energy])

# %% tags=["table"]
names = ["k", "λₘᵢₙ", "simple λ", "adaptive λ", "margin", "Γ²", "energy"]
table([dict(zip(names, row, strict=True)) for row in rows], digits=2)

# %% [markdown]
# ## How large is the constant Cₖ?
#
# The paper gives no value for $C_k$. To evaluate the theorem we do not need
# one, because we can use the energy $n\|D'q\|_2^2$ in place of its bound
# $\Gamma_S^2$. That is what `theorem_1_1` does by default. With `printed=True`
# it uses $C_k T(S)$, with the value of $C_k$ that [chapter
# 8](08_every_k.ipynb) proves.
#
# If (4.8) is right, the ratio $n\|D'q\|_2^2 / T(S)$ stays bounded as the
# intervals grow. We compute it for two patterns: the signs of our example, and
# a staircase of nine equal signs.

# %%
lengths = np.array([30, 100, 300, 1000, 3000])
patterns = {"the example's signs": signs, "nine equal signs": [1] * 9}
ratios, rows = {}, []
for k, S in sets.items():
    for name, pattern in patterns.items():
        sizes = (len(pattern) + 1) * lengths
        grown = [equispaced(size, k, pattern) for size in sizes]
        ratios[k, name] = [pk.certificate(each).C_ratio for each in grown]
    largest, C = (
        max(max(ratios[k, name]) for name in patterns),
        pk.profile(k).C,
    )
    assert largest <= C, f"{k=}, {largest=}, {C=}"
    w = pk.noise_weights(S, pk.lambda_1_1(S, u), u)
    proof = pk.certificate(S, w)
    T = proof.energy / proof.C_ratio
    rows.append([k, pk.effective_sparsity(S, w) / T, largest, C])

# %% tags=["figure"]
figure, axes = panels(
    "The ratio of the energy to T(S) stays below the proved constant", 1, 4
)
for k, ax in zip(sets, axes, strict=True):
    for name, style in zip(patterns, ("o-", "s:"), strict=True):
        ax.loglog(lengths, ratios[k, name], style, color=colour(k), label=name)
    C = pk.profile(k).C
    ax.axhline(C, color="k", linestyle="--", label="the proved $C_k$")
    ax.set(title=f"k = {k}", ylim=(C / 250, 2 * C), xlabel="interval length")
axes[0].set_ylabel("$n \\|D'q\\|_2^2 \\,/\\, T(S)$")
legend = axes[0].get_legend_handles_labels()
figure.legend(*legend, loc="outside lower center", ncols=3)
show(figure, "05_constant")
names = ["k", "Γ² / T(S)", "largest energy / T(S)", "proved Cₖ"]
table([dict(zip(names, row, strict=True)) for row in rows], digits=2)

# %% [markdown]
# The column "largest energy / T(S)" is the maximum in the figure. It is only
# *measured*, on two patterns. Any $C_k$ that is proved by way of this $q$ must
# be at least that large. The theorem itself only needs
# $C_k \ge \Gamma^2 / T(S)$. In our example this ratio is much smaller.
#
# ## The bound against the simulated error
#
# We take $f = f^0$, so that only the last line of (5.2) remains. A signal of
# ordinary size would be a poor test. At $\lambda_{1.1}$ its fit is often a
# single polynomial, whose error is below the bound just because the signal is
# small. So we give the signal a standard deviation of 100 times the square
# root of the bound. A fit that ignored this signal would violate the theorem.


# %%
def rounded(value, digits):
    return f"{float(f'{value:.{digits}g}'):,.9g}"


rows, frequencies = [], []
for k, S in sets.items():
    paper = pk.theorem_1_1(S, pk.lambda_1_1(S, u), u, v)
    q, lam = pk.interpolating_vector(S), 2 * pk.lambda_3_4(S, u)
    bounds = {
        "Theorem 1.1, energy": paper,
        "with c = 2": pk.adaptive_bound(S, lam, u, v, q=q),
        "Theorem 2.2": pk.best_bound(S, level=paper.probability),
    }
    stated = pk.theorem_1_1(S, paper.lam, u, v, printed=True).total
    f0 = spline_signal(S, size=100 * np.sqrt(paper.total))
    row = {"k": k, "as stated": f"{stated:.3g}"}
    for name, bound in bounds.items():
        errors = simulate([(f0, filter_at(k, bound.lam))], draws, seed).values
        frequencies.append(np.mean(errors <= bound.total))
        row[name] = f"{rounded(bound.total, 3)} ({rounded(errors.max(), 2)})"
    rows.append(row)
finding(
    "each bound holds as often as its theorem says, for k = 1 to 4",
    min(frequencies) >= paper.probability,
    measured=f"the least frequency is {min(frequencies):.2f}",
    claimed=f"at least {paper.probability:.3f}",
)
table(rows)

# %% [markdown]
# The first column is Theorem 1.1 as stated, and the second has the energy in
# place of $C_k T(S)$. In brackets is the largest simulated error at that
# bound's $\lambda$. The theorem holds. But the raw data have an error of 1, so
# at this $n$ it promises nothing. For $k = 3$ and 4 the error itself is large,
# because the adaptive threshold biases the fit heavily.
#
# The third column replaces $c_k$ by 2, which our Proposition 8.3 allows. The
# last is Theorem 2.2 with the exact column lengths, the exact $\Gamma$, and
# the best $\lambda$. It is below 1 for every $k$. So Theorem 1.1 gives the
# right rate up to logarithms, and Theorem 2.2 gives the useful numbers.
# [Chapter 9](09_sharpness.ipynb) finds out where the constants are lost.
#
# ## Remark 1.3: the active sets that a given λ allows
#
# In practice we choose $\lambda$ without knowing $S$. Solving (5.1) for
# $n_{\max}$ shows to which active sets the theorem then applies (**Remark
# 1.3**):
#
# $$
# n_{\max} \le 2 \left(\frac{\sqrt n \, \lambda}{c_k \lambda_0(u)}
# \right)^{2/(2k-1)} .
# $$
#
# The paper omits the factor 2, so its condition is correct but a little
# stricter than needed. If a hypothesis of the theorem fails, the library
# raises an error that names it, and `largest_interval` gives this limit.
#
# ## Summary
#
# - Theorem 1.1 is Theorem 2.2, with Lemma 3.1 to bound the threshold, and the
#   paper's interpolating vector to bound the effective sparsity.
# - Its constants are large for $k \ge 3$, so what matters is the order of the
#   bound. [Chapter 6](06_adaptive_rate.ipynb) compares that order with
#   simulations.
#
# ## Exercises
#
# **Exercise 1.** Let all jumps have one sign, and let the two end intervals
# have lengths of the order $n_{\max}$. Show that $\lambda_{1.1}^2 \Gamma_S^2$
# is at most of the order $(s+1) (1 + \log n_{\max}) \lambda_0(u)^2$, however
# short the inner intervals are.
#
# <details><summary>Solution</summary>
#
# Only the end intervals are in $S^\pm$. So each of the $s + 1$ terms of $T(S)$
# is at most of the order $n (1 + \log n_{\max}) / n_{\max}^{2k-1}$. By (5.1),
# $\lambda_{1.1}^2$ is a constant times $n_{\max}^{2k-1} \lambda_0(u)^2 / n$.
#
# </details>
#
# **Exercise 2.** Evaluate the theorem with $\Gamma_S^2 = C_k T(S)$ and the
# $C_k$ of chapter 8, for $k = 2$, this chapter's signs, and
# $\lambda = \lambda_{1.1}$. How large must $n$ be for the bound to fall below
# 1, the error of the data themselves?
#
# <details><summary>Solution</summary>
#
# Multiplying $n$ by 10 divides the bound by about 7, so $n$ must exceed
# $10^6$. With the energy in place of $\Gamma_S^2$, a little more than $10^4$
# is enough.
#
# </details>

# %% tags=["solution"]
for size in (10**3, 10**4, 10**5):
    S = equispaced(size, 2, signs)
    lam = pk.lambda_1_1(S, u)
    totals = [
        pk.theorem_1_1(S, lam, u, v, printed=p).total for p in (True, False)
    ]
    print(f"n = {size}: {totals[0]:.2g}, or with the energy {totals[1]:.2g}")

# %% [markdown]
# **Exercise 3.** Code the adaptive bound of Theorem 2.2 in plain numpy, for
# $k = 2$, $n = 201$, one upward knot in the row 102, and $u = v = 3$. Use the
# dictionary with mock variables, twice the simple threshold, and the paper's
# $q$. Check your answer against `adaptive_bound`, with
# `q=pk.interpolating_vector(S)`.
#
# <details><summary>Solution</summary>
#
# Both intervals have 100 rows. Remove the knot's row and the next from $D$,
# and take the pseudo-inverse. It is needed only to check the envelope.
#
# </details>

# %% tags=["solution"]
size, j = 201, np.arange(3, 202)
D = np.diff(np.eye(size), 2, axis=0)
Psi = np.linalg.pinv(D * ~np.isin(j, [102, 103])[:, None])
lam_0 = np.sqrt((2 * np.log(2 * (len(j) - 1)) + 2 * 3) / size)
lam = 2 * 50**1.5 * lam_0 / np.sqrt(size)
w = np.sqrt(np.mean(Psi**2, axis=0)) * lam_0 / lam
x = abs(j - 102) / 100
q = np.where(x <= 0.5, 1 - (2 * x) ** 1.5 / 2, (2 - 2 * x) ** 1.5 / 2)
assert max(abs(q) + w) <= 1 + 1e-9, f"|q| + w reaches {max(abs(q) + w)}"
R = np.sqrt(4 / size) + np.sqrt(2 * 3 / size)
mine = (R + lam * np.sqrt(size) * np.linalg.norm(D.T @ q)) ** 2
S = pk.ActiveSet(size, 2, [102], [1])
theirs = pk.adaptive_bound(S, lam, 3, 3, q=pk.interpolating_vector(S)).total
assert np.isclose(mine, theirs), f"{mine=}, {theirs=}"
print(f"{mine:.3f}")
