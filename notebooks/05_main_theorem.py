# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The main theorem, assembled
#
# We now have a threshold and an interpolating vector. What do they give
# together? This notebook covers Section 3.4: Theorem 1.1 for
# $k = 1, \dots, 4$, and Remarks 1.1 and 1.3.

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
from paperkit.simulation import equispaced, filter_at, simulate, spline_signal

sets = {k: equispaced(n, k, signs) for k in (1, 2, 3, 4)}

# %% [markdown]
# ## The statement
#
# **Theorem 1.1.** Let $k \le 4$, and take any vector $f$ and any active set
# $S$, with the signs of the jumps of $f$. Suppose that $n_i \ge k(k+2)$ on
# $S^\pm$, and that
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
    assert lams[0] <= lams[1] <= lams[2] and S.r_bar <= k * (S.s + 1)
    assert proof.margin >= 0 and exact <= proof.energy
    names = ["k", "λ_min", "λ_3.4", "λ_1.1", "margin", "Γ²", "energy"]
    values = [k, *lams, proof.margin, exact, proof.energy]
    rows.append(dict(zip(names, values, strict=True)))
table(rows, digits=2)

# %% [markdown]
# ## The constant that the paper leaves open
#
# $\Gamma_S^2$ contains a constant $C_k$ with no stated value. `theorem_1_1`
# does not need one: it uses the energy itself. But we can measure the ratio
# that $C_k$ must cover, the energy over the sum in $\Gamma_S^2$. If the proof
# is right, that ratio stays bounded as the intervals grow.

# %%
lengths = np.array([30, 100, 300, 1000, 3000, 10_000])
figure, (ax,) = panels("The ratio that $C_k$ must cover levels off")
rows = []
for k in sets:
    grown = [equispaced((len(signs) + 1) * L, k, signs) for L in lengths]
    ratios = np.array([pk.certificate(S).C_ratio for S in grown])
    assert ratios[-1] < 1.1 * ratios[-2]
    ax.loglog(lengths, ratios, "o-", color=colour(k), label=f"k = {k}")
    rows.append({"k": k, "largest ratio seen": ratios.max()})
ax.set(xlabel="length of an interval", ylabel="energy / sum")
figure.legend(loc="outside right center")
show(figure, "05_constant")
table(rows, digits=2)

# %% [markdown]
# These values are *measured* on one pattern of signs. They are lower bounds on
# $C_k$, not proofs of a value.
#
# ## The bound against the error
#
# We take $f = f^0$, so only the last term is left. An ordinary signal would be
# a poor test: at $\lambda_{1.1}$ its fit is often a plain polynomial, whose
# error is below the bound for no deep reason. So we make the signal 100 times
# larger than the square root of the bound. Missing it would break the theorem.

# %%
rows = []
for k, S in sets.items():
    lam = pk.lambda_1_1(S, u)
    bound = pk.theorem_1_1(S, lam, u, v)
    f0 = spline_signal(S, size=100 * np.sqrt(bound.total))
    errors = simulate([(f0, filter_at(k, lam))], draws, seed).values[0]
    assert np.mean(errors <= bound.total) >= bound.probability
    rows.append(
        {
            "k": k,
            "√(k(s+1)/n)": bound.dimension,
            "√(2v/n)": bound.confidence,
            "λΓ_S": bound.sparsity,
            "bound": bound.total,
            "largest error": errors.max(),
        }
    )
table(rows)

# %% [markdown]
# The theorem holds, and $\lambda \Gamma_S$ is nearly all of it. For $k = 3$
# and 4 the error itself is large, because $\lambda_{1.1}$ is so large that it
# biases the fit. The theorem is about rates, not constants.
# [A later notebook](09_sharpness.ipynb) recovers the constants.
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
# The remark leaves out the factor 2, and so asks for a little more than it
# needs. Outside its hypotheses the library gives no bound.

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
#   next two notebooks measure that order.
#
# Try `n = 100000`. The terms all shrink, and $\lambda \Gamma_S$ still
# dominates.
