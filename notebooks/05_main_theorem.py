# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The main theorem, assembled
#
# We now have a threshold and an interpolating vector. What do they give
# together? This chapter covers Section 3.4: Theorem 1.1 for $k = 1, \dots, 4$,
# and Remarks 1.1 and 1.3.
#
# Our example has $n = 1000$, three even knots with the signs $+, -, -$, and
# $u = v = 3$.

# %% tags=["parameters"]
n = 1000
signs = [1, -1, -1]
u = 3.0
v = 3.0
draws = 100
seed = 0

# %%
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
# ## The statement
#
# **Theorem 1.1.** Let $k \le 4$, and take any vector $f$ and any active set
# $S$, with the signs of the jumps of $f$ (either sign, where there is none).
# Suppose that $n_\ell \ge k(k+2)$ on $S^\pm$, and that
#
# $$
# \lambda \ge \lambda_{1.1} = c_k \left(\frac{n_{\max}}{2}\right)^{k-1/2}
# \frac{\lambda_0(u)}{\sqrt n} .
# $$
#
# Then, with probability at least $1 - e^{-u} - e^{-v}$,
#
# $$
# \begin{aligned}
# \|\hat f - f^0\|_n^2 \le{} & \|f - f^0\|_n^2
#   + 4\lambda \|(\Delta(k) f)_{-S}\|_1 \\
# & + \left(\sqrt{k(s+1)/n} + \sqrt{2v/n} + \lambda \Gamma_S\right)^2 .
# \end{aligned}
# $$
#
# Here $\Gamma_S^2$ is a constant $C_k$ times [the
# sum](04_interpolating_vectors.ipynb)
#
# $$
# n \sum_{\ell \in S^\pm} \frac{1 + \log n_\ell}{n_\ell^{2k-1}}
# + n \sum_{\ell \notin S^\pm} \frac{1 + \log n_\ell}{n_{\max}^{2k-1}} .
# $$
#
# The proof has three links, and we can check each.
#
# 1. By Lemma 3.1, $\lambda_{\min} \le \lambda_{3.4} \le \lambda_{1.1}$. So
#    Theorem 2.2 applies, with $\bar r_S \le k(s+1)$.
# 2. Thanks to $c_k$, the paper's $q$ stays in its envelope: its margin is not
#    negative.
# 3. So by Lemma 2.4 its energy bounds the effective sparsity (Remark 1.1).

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
    names = ["k", "λ_min", "λ_3.4", "λ_1.1", "margin", "Γ²", "energy"]
    values = [k, *lams, proof.margin, exact, proof.energy]
    rows.append(dict(zip(names, values, strict=True)))
table(rows, digits=2)

# %% [markdown]
# ## The constant that the paper leaves open
#
# The paper gives $C_k$ no value. By default `theorem_1_1` does not need one:
# it uses the energy itself. [A later chapter](08_every_k.ipynb) proves a
# value, and with `printed=True` you get the theorem as printed.
#
# How large must $C_k$ be? The figure shows the energy of the paper's $q$ over
# the sum, for our signs and for a staircase. If the proof is right, that ratio
# stays bounded as the intervals grow.

# %%
lengths = np.array([30, 100, 300, 1000, 3000])
patterns, ratios, rows = {"our signs": signs, "nine equal": [1] * 9}, {}, []
for k in sets:
    for name, pattern in patterns.items():
        grown = [
            equispaced((len(pattern) + 1) * L, k, pattern) for L in lengths
        ]
        ratios[k, name] = [pk.certificate(S).C_ratio for S in grown]
    largest = max(max(ratios[k, name]) for name in patterns)
    assert largest <= pk.profile(k).C, f"{largest=}, {pk.profile(k).C=}"
    S = sets[k]
    w = pk.noise_weights(S, pk.lambda_1_1(S, u), u)
    proof = pk.certificate(S, w)
    needed = proof.C_ratio * pk.effective_sparsity(S, w) / proof.energy
    rows.append(
        {
            "k": k,
            "Γ² / sum": needed,
            "largest energy / sum": largest,
            "proved C_k": pk.profile(k).C,
        }
    )

# %%
figure, axes = panels("The energy over the sum changes only slowly", 1, 4)
for k, ax in zip(sets, axes, strict=True):
    for name, style in zip(patterns, ("o-", "s:"), strict=True):
        ax.semilogx(
            lengths, ratios[k, name], style, color=colour(k), label=name
        )
    ax.set(title=f"k = {k}", ylim=(0, 1.15 * ax.get_ylim()[1]))
    ax.ticklabel_format(axis="y", scilimits=(-2, 3))
axes[0].set_ylabel("energy / sum")
axes[0].legend(loc="lower center")
figure.supxlabel("length of an interval", size=10)
show(figure, "05_constant")
table(rows, digits=2)

# %% [markdown]
# Some curves still rise. On intervals of length $L$ the energy has a factor
# $a \log L + b$, and the sum has $1 + \log L$, so their ratio nears its limit
# slowly. It stays far below the proved $C_k$.
#
# The largest energy over the sum is *measured*, on two patterns. Any $C_k$
# that is proved through this $q$ must be at least that. But the theorem only
# needs $C_k$ to cover $\Gamma^2$, and $\Gamma^2$ over the sum shows how much
# less that asks for our example.
#
# ## The bound against the error
#
# We take $f = f^0$, so only the last term is left. An ordinary signal would be
# a poor test: at $\lambda_{1.1}$ its fit is often a plain polynomial, whose
# error is below the bound for no deep reason. So we make the signal 100 times
# larger than the square root of the bound. Missing it would break the theorem.

# %%
rows, frequencies = [], []
for k, S in sets.items():
    lam = pk.lambda_1_1(S, u)
    bound = pk.theorem_1_1(S, lam, u, v)
    f0 = spline_signal(S, size=100 * np.sqrt(bound.total))
    errors = simulate([(f0, filter_at(k, lam))], draws, seed).values[0]
    frequencies.append(np.mean(errors <= bound.total))
    rows.append(
        {
            "k": k,
            "√(k(s+1)/n)": bound.dimension,
            "√(2v/n)": bound.confidence,
            "λ√energy": bound.sparsity,
            "bound": bound.total,
            "largest error": errors.max(),
        }
    )
finding(
    "the bound holds as often as Theorem 1.1 says, for k = 1 to 4",
    min(frequencies) >= bound.probability,
    measured=frequencies,
    claimed=f"at least {bound.probability:.3f}",
)
table(rows)

# %% [markdown]
# The theorem holds, and in this example the term in $\lambda$ is nearly all of
# it. For $k = 3$ and 4 the error itself is large, because $\lambda_{1.1}$ is
# so large that it biases the fit. The theorem is about rates, not constants.
# [A later chapter](09_sharpness.ipynb) recovers the constants.
#
# ## Which active sets does one λ serve?
#
# In practice $\lambda$ comes first. Solving the threshold for $n_{\max}$ tells
# which active sets the theorem then covers (**Remark 1.3**):
#
# $$
# n_{\max} \le 2 \left(\frac{\sqrt n \, \lambda}{c_k \lambda_0(u)}
# \right)^{2/(2k-1)} .
# $$
#
# The remark leaves out the factor 2. It is true as printed, and asks for a
# little more than it needs. Outside its hypotheses the library gives no bound,
# unless you drop the condition on the lengths with `any_lengths=True`. We
# break each hypothesis in turn: first with half of $\lambda_{1.1}$, then with
# opposite knots five rows apart.

# %%
S = sets[2]
half = pk.lambda_1_1(S, u) / 2
admitted = pk.largest_interval(S, half, u)
print(f"n_max = {S.n_max}, but half of λ admits only {admitted:.0f}")
crowded = pk.ActiveSet(n, 2, [n // 2, n // 2 + 5], [1, -1])
for active, lam in ((S, half), (crowded, pk.lambda_1_1(crowded, u))):
    try:
        pk.theorem_1_1(active, lam, u, v)
    except ValueError as error:
        print(error)

# %% [markdown]
# ## Summary
#
# - Theorem 1.1 is Theorem 2.2 with Lemma 3.1 for the threshold, and the
#   sampled profile for $\Gamma$.
# - Its constants are large for $k \ge 3$, and its order is what matters. The
#   next two chapters measure that order.

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Let all intervals have the length $L = n/(s+1)$. Show that
# the powers of $L$ cancel in $\lambda_{1.1}^2 \Gamma_S^2$.
#
# <details><summary>Solution</summary>
#
# $\lambda_{1.1}^2 = c_k^2 (L/2)^{2k-1} \lambda_0^2 / n$, and $\Gamma_S^2 = n
# C_k (s+1) (1 + \log L) / L^{2k-1}$. The product is $c_k^2 C_k 2^{1-2k} (s+1)
# (1 + \log L) \lambda_0^2$, and $\lambda_0^2$ is of the order $\log n / n$.
# That is Corollary 1.2.
#
# </details>

# %% [markdown]
# **Exercise 2.** Evaluate the theorem as printed for $k = 2$, with this
# chapter's knots and $\lambda = \lambda_{1.1}$. From which $n$ on does it beat
# the error 1 of the data themselves?
#
# <details><summary>Solution</summary>
#
# Each tenfold $n$ divides it by about 7, so not before $n = 10^6$. With the
# energy in place of $\Gamma_S^2$, a little over $10^4$ is enough.
#
# </details>

# %% tags=["solution"]
for size in (10**3, 10**4, 10**5):
    S = equispaced(size, 2, signs)
    lam = pk.lambda_1_1(S, u)
    totals = [
        pk.theorem_1_1(S, lam, u, v, printed=p).total for p in (True, False)
    ]
    print(
        f"n = {size}: printed {totals[0]:.2g}, with the energy {totals[1]:.2g}"
    )
