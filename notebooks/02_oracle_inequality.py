# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 2. An oracle inequality for the analysis estimator
#
# Why should a penalised fit be nearly as good as one that knows the knots? A
# bound that says so is called an *oracle inequality*. This chapter covers
# Section 2 and Appendix A of the paper. It repeats the three steps of [chapter
# 1](01_trend_filtering.ipynb) in general, and follows them on simulated data.
#
# All of it holds for the **analysis estimator**, also called the generalized
# lasso:
#
# $$
# \hat f = \arg\min_f \; \|y - f\|_n^2 + 2 \lambda \|D f\|_1 ,
# $$
#
# where $D$ is any $m \times n$ matrix. We use $D = \Delta(k)$ here, and other
# matrices in [chapter 10](10_graphs_and_square_root.ipynb). A first reading
# may skip the two sections on remarks, which are marked as optional.
#
# **Functions used:** [`difference_operator`](../docs/api.md#operator),
# [`ActiveSet`](../docs/api.md#operator),
# [`trend_filter`](../docs/api.md#solver),
# [`dictionary_matrix`](../docs/api.md#dictionary),
# [`projection`](../docs/api.md#dictionary),
# [`lambda_0`](../docs/api.md#dictionary),
# [`lambda_min`](../docs/api.md#dictionary),
# [`noise_weights`](../docs/api.md#dictionary),
# [`effective_sparsity`](../docs/api.md#certificates),
# [`optimal_interpolation`](../docs/api.md#certificates),
# [`compatibility_constant`](../docs/api.md#certificates),
# [`adaptive_bound`](../docs/api.md#bounds),
# [`non_adaptive_bound`](../docs/api.md#bounds),
# [`simulation.equispaced`](../docs/api.md#simulation),
# [`simulation.spline_signal`](../docs/api.md#simulation),
# [`simulation.finding`](../docs/api.md#simulation).

# %% tags=["parameters"]
n = 400
k = 2
signs = [1, -1, -1]  # of the jumps, at equally spaced knots
ratio = 1.5  # lam over its threshold
u = 3.0  # the bounds hold with probability 1 - exp(-u) - exp(-v)
v = 3.0
draws = 1000
seed = 0

# %% tags=["setup"]
import cvxpy as cp
import numpy as np
from numpy.testing import assert_allclose
from scipy.fft import dct

import paperkit as pk
from paperkit.plotting import colour, panels, show, table
from paperkit.simulation import equispaced, finding, spline_signal

S = equispaced(n, k, signs)
D = pk.difference_operator(n, k)
f0 = spline_signal(S, size=10)
noise = np.random.default_rng(seed).normal(size=(draws, n))

# %% [markdown]
# Our example has $k = 2$, $n = 400$, three equally spaced knots with the signs
# $+, -, -$, and 1000 draws of the noise. The numbers that set the confidence
# level below are $u = v = 3$, and $\lambda$ is 1.5 times its threshold. We
# check that an event is as frequent as claimed, within three standard errors.


# %%
def norm(f):
    return np.sqrt(np.mean(f**2, axis=-1))


def check_frequency(name, event, claimed):
    margin = 3 * np.sqrt(claimed * (1 - claimed) / len(event))
    finding(
        f"{name} holds as often as claimed",
        event.mean() >= claimed - margin,
        measured=event.mean(),
        claimed=f"at least {claimed:.3f}",
    )


# %% [markdown]
# ## Section 2.1: the oracle
#
# A subscript $S$ keeps the rows in the active set, and $-S$ keeps the others.
# The vectors with $(Df)_{-S} = 0$ form a linear space $\mathcal N_{-S}$, of
# dimension $r_S$. Suppose that $f^0$ lies in it. The **oracle** is the
# least-squares estimator that knows $S$: it projects $y$ on $\mathcal N_{-S}$.
# Its prediction error has the distribution of $\chi^2_{r_S} / n$. So by the
# tail bound of [Laurent and Massart
# (2000)](../docs/references.md#laurent-and-massart-2000), with probability at
# least $1 - e^{-v}$,
#
# $$
# \|\hat f_{\rm oracle} - f^0\|_n \le \sqrt{r_S / n} + \sqrt{2v / n} .
# $$

# %%
oracle = np.array([pk.projection(S, f0 + e, mock=False) for e in noise])
radius = np.sqrt(S.r_S / n) + np.sqrt(2 * v / n)
within = norm(oracle - f0) <= radius
check_frequency("the oracle's bound", within, 1 - np.exp(-v))

# %% [markdown]
# ## Sections 2.2 and 2.3: the dictionary and the threshold
#
# The proof follows [Dalalyan et al.
# (2017)](../docs/references.md#dalalyan-et-al-2017), and splits each vector
# $f$ into two parts. One is its projection on a space
# $\bar{\mathcal N}_{-S} \supseteq \mathcal N_{-S}$, of dimension $\bar r_S$.
# In our example, $\mathcal N_{-S}$ holds the continuous broken lines, and the
# larger space also lets them jump at each knot. [Chapter
# 3](03_dictionary.ipynb) shows why that helps. The remainder is the
# **anti-projection**. It depends only on $(Df)_{-S}$, because two vectors with
# the same $(Df)_{-S}$ differ by an element of $\mathcal N_{-S}$. So it equals
#
# $$
# \sum_{j \notin S} \psi_j \, (Df)_j
# $$
#
# for some vectors $\psi_j$, which form the **dictionary**. Put
#
# $$
# \begin{aligned}
# R &= \sqrt{\bar r_S / n} + \sqrt{2v / n} , \\
# \lambda_0(u) &= \sqrt{(2 \log(2(m - s)) + 2u)/n} .
# \end{aligned}
# \tag{2.1}
# $$
#
# Two events say that the noise is small, one for each part:
#
# $$
# \begin{aligned}
# \mathcal V &: \ \|\text{projection of } \epsilon\|_n \le R, \\
# \mathcal U &: \ |\epsilon' \psi_j| / n \le \lambda_0(u) \|\psi_j\|_n
#   \ \text{ for all } j \notin S .
# \end{aligned}
# $$
#
# The event $\mathcal V$ fails with probability at most $e^{-v}$, by the
# $\chi^2$ tail bound again. The event $\mathcal U$ fails with probability at
# most $e^{-u}$, by a union bound over $m - s$ normal variables.

# %%
Psi = pk.dictionary_matrix(S)
R = np.sqrt(S.r_bar / n) + np.sqrt(2 * v / n)
V = norm(noise - noise @ (Psi @ D).T) <= R
U = (abs(noise @ Psi) / n <= pk.lambda_0(S, u) * norm(Psi.T)).all(axis=1)
check_frequency("the event V", V, 1 - np.exp(-v))
check_frequency("the event U", U, 1 - np.exp(-u))

# %% [markdown]
# Here both events are more frequent than claimed. The union bound is
# conservative, because neighbouring $\psi_j$ are almost the same vector.
#
# The proof needs $|\epsilon'\psi_j| / n \le \lambda$ in every row outside $S$,
# so that the penalty dominates the noise. On $\mathcal U$ this holds if
# $\lambda$ is at least the **threshold**
#
# $$
# \lambda_{\min} = \max_{j \notin S} \|\psi_j\|_n \lambda_0(u) .
# \tag{2.2}
# $$
#
# More precisely, $|\epsilon'\psi_j| / n \le \lambda w_j$, with the **noise
# weights**
#
# $$
# w_j = \|\psi_j\|_n \lambda_0(u) / \lambda \in [0, 1] .
# \tag{2.3}
# $$
#
# So $w_j$ is the fraction of the penalty in row $j$ that is needed to dominate
# the noise. We put $w_j = 0$ on $S$.

# %%
lam = ratio * pk.lambda_min(S, u)
w = pk.noise_weights(S, lam, u)
fits = np.array([pk.trend_filter(f0 + e, k, lam).fitted for e in noise])
print(f"lam = {lam:.4g}, largest weight {w.max():.3f}")

# %% [markdown]
# ## Lemma A.1: the basic inequality
#
# We now follow the proof in Appendix A.
#
# The theorem compares $\hat f$ with an arbitrary vector $f$, which need not be
# the signal. Write $\delta = \hat f - f$. Our simulation takes $f = f^0$.
#
# **Lemma A.1** uses only that $\hat f$ is optimal. In every draw,
#
# $$
# \begin{aligned}
# \|\hat f - f^0\|_n^2 + \|\delta\|_n^2 \le{}
# & \|f - f^0\|_n^2 + 2\epsilon' \delta / n \\
# & + 2\lambda (\|D f\|_1 - \|D \hat f\|_1) .
# \end{aligned}
# $$
#
# *Proof.* By the KKT conditions (1.2) of [chapter
# 1](01_trend_filtering.ipynb), the dual vector $z$ satisfies
# $z'D\hat f = n\lambda \|D\hat f\|_1$ and $z'Df \le n\lambda\|Df\|_1$.
# Subtract these, and substitute $D'z = f^0 + \epsilon - \hat f$:
#
# $$
# (\hat f - f^0)'\delta / n \le \epsilon'\delta / n
# + \lambda (\|Df\|_1 - \|D\hat f\|_1) .
# $$
#
# Now use $2a'b = \|a\|^2 + \|b\|^2 - \|a - b\|^2$ on the left. $\square$
#
# For each of the three lemmas we store both sides, and plot them below.

# %%
delta = fits - f0
process = np.mean(noise * delta, axis=1)
jumps, true_jumps = abs(fits @ D.T), abs(D @ f0)
saving = true_jumps.sum() - jumps.sum(axis=1)
sides = {"Lemma A.1": (2 * norm(delta) ** 2, 2 * process + 2 * lam * saving)}

# %% [markdown]
# ## Lemma A.2: the empirical process
#
# **Lemma A.2.** Fix $S$, with $s < m$. Let $\lambda \ge \lambda_{\min}$ and
# $u, v > 0$. With probability at least $1 - e^{-u} - e^{-v}$, every
# $\delta \in \mathbb R^n$ satisfies
#
# $$
# \epsilon' \delta / n \le R \, \|\delta\|_n
# + \lambda \|w \, (D\delta)_{-S}\|_1 ,
# $$
#
# where the product is taken entry by entry, with the entries of $w$ outside
# $S$.
#
# *Proof.* Write $P$ for the projection on $\bar{\mathcal N}_{-S}$. By the
# definition of the dictionary,
# $\delta = P\delta + \sum_{j \notin S} \psi_j (D\delta)_j$. Since $P$ is
# symmetric,
#
# $$
# \frac{\epsilon'\delta}{n} = \frac{(P\epsilon)'\delta}{n}
# + \sum_{j \notin S} \frac{\epsilon'\psi_j}{n} \, (D\delta)_j .
# $$
#
# On $\mathcal V$, the first term is at most
# $\|P\epsilon\|_n \|\delta\|_n \le R \|\delta\|_n$, by the Cauchy–Schwarz
# inequality. On $\mathcal U$, we have $|\epsilon'\psi_j| / n \le \lambda w_j$
# by (2.3), which bounds the sum. Neither event involves $\delta$, so $\delta$
# may depend on the noise.
#
# It remains to bound the probabilities. The variable $\|P\epsilon\|_2^2$ is
# $\chi^2$ with $r = \bar r_S$ degrees of freedom. By the tail bound of Laurent
# and Massart, it exceeds $r + 2\sqrt{rv} + 2v$ with probability at most
# $e^{-v}$, and this number is at most $(\sqrt r + \sqrt{2v})^2 = nR^2$. A row
# with $\psi_j = 0$ cannot violate $\mathcal U$. Otherwise
# $\epsilon'\psi_j / \|\psi_j\|_2$ is standard normal. Row $j$ violates
# $\mathcal U$ if that exceeds $\sqrt n \lambda_0(u)$ in absolute value, which
# has a probability of at most $2 e^{-n \lambda_0(u)^2/2} = e^{-u}/(m-s)$.
# There are $m - s$ rows. $\square$

# %%
allowed = R * norm(delta) + lam * abs(delta @ D.T) @ w
sides["Lemma A.2"] = process[U & V], allowed[U & V]

# %% [markdown]
# ## Definition 2.1 and Lemma A.3: the effective sparsity
#
# Insert Lemma A.2 into Lemma A.1. Apart from
# $\|f - f^0\|_n^2 + 2R\|\delta\|_n$, the right side is then a sum over the
# rows of $D$. With $a = (Df)_j$ and $b = (D\hat f)_j$, row $j$ contributes
# $2\lambda (w_j |b - a| + |a| - |b|)$. By the triangle inequality,
# $|a| - |b| \le 2|a| - |b - a|$. So the contribution is at most
#
# $$
# 4\lambda |a| - 2\lambda (1 - w_j) |b - a| .
# \tag{2.4}
# $$
#
# That suits the rows outside $S$, where $a$ should be small. In $S$ the jump
# $a$ may be huge, so there we keep the contribution as it is, with $w_j = 0$.
# The sum over all rows is then at most $4\lambda \|(Df)_{-S}\|_1$, plus
# $2\lambda$ times
#
# $$
# \begin{aligned}
# & \|(Df)_S\|_1 - \|(D\hat f)_S\|_1 \\
# & \quad - \|(1 - w)(D\delta)_{-S}\|_1 .
# \end{aligned}
# \tag{2.5}
# $$
#
# The first line is what the fit saves by shrinking the jumps in $S$. The
# second is what it pays for changing the other rows. We want to bound the
# balance by a multiple of $\|\delta\|_n$.
#
# Write $q_S$ for the signs of $(Df)_S$. Where an entry is zero, either sign
# will do. The **effective sparsity** (Definition 2.1) is $\Gamma^2$, where
#
# $$
# \Gamma = \max_{\|g\|_n \le 1} \;
# q_S' (Dg)_S - \|(1 - w)(Dg)_{-S}\|_1 .
# \tag{2.6}
# $$
#
# With $w = 0$ it is called the *noiseless* effective sparsity.
#
# The name comes from the Lasso with $D = I$. There the best $g$ is
# proportional to $q_S$ on $S$, and zero elsewhere, so $\Gamma^2 = ns$. In
# general $\Gamma^2$ is not a count, and may be far below 1. The matrix $cD$
# has $c\Gamma$, and gives the same fit at $\lambda/c$. So only $\lambda\Gamma$
# has a meaning of its own.
#
# **Lemma A.3** says that (2.5) is at most $\Gamma \|\delta\|_n$. To see this,
# apply (2.6) to $g = -\delta / \|\delta\|_n$, and use that
# $\|(Df)_S\|_1 = q_S'(Df)_S$ and $\|(D\hat f)_S\|_1 \ge q_S'(D\hat f)_S$.

# %%
Gamma = np.sqrt(pk.effective_sparsity(S, w))
on_S = (true_jumps - jumps)[:, S.positions].sum(axis=1)
off_S = np.delete((1 - w) * abs(delta @ D.T), S.positions, axis=1).sum(axis=1)
sides["Lemma A.3"] = on_S - off_S, Gamma * norm(delta)
for name, (left, right) in sides.items():
    excess = np.max(left - right, initial=0)
    assert excess <= 1e-6, f"{name}: the left side is larger by {excess}"

# %% tags=["figure"]
figure, axes = panels("Each step holds: no draw is above the diagonal", 1, 3)
for (name, (left, right)), ax in zip(sides.items(), axes, strict=True):
    ax.plot(right, left, ".", color=colour(k), markersize=2)
    ax.axline((0, 0), slope=1, color="k", linewidth=1)
    ax.set(title=name, xlabel="right side", ylabel="left side")
show(figure, "02_three_lemmas")

# %% [markdown]
# ## Theorem 2.2: the oracle inequalities
#
# This is the result of the paper's Section 2.4.
#
# **Theorem 2.2.** Fix $u, v > 0$, any $f$, and any $S$ with $s < m$. Take
# $q_S$ as above. If $\lambda$ is at least the threshold $\lambda_{\min}$ of
# that $S$, then each of these bounds holds with probability at least
# $1 - e^{-u} - e^{-v}$:
#
# $$
# \begin{aligned}
# \|\hat f - f^0\|_n^2 \le{} & \|f - f^0\|_n^2 + R^2 \\
#   & + 4\lambda \|Df\|_1 , \\[1ex]
# \|\hat f - f^0\|_n^2 \le{} & \|f - f^0\|_n^2 + (R + \lambda \Gamma)^2 \\
#   & + 4\lambda \|(Df)_{-S}\|_1 .
# \end{aligned}
# $$
#
# The first is the *non-adaptive* bound. It needs no signs, but it grows with
# the size of every jump of $f$. The second is the *adaptive* bound, which does
# not depend on the sizes of the jumps in $S$. In both, $\|f - f^0\|_n^2$ is
# the approximation error, $R^2$ or $(R + \lambda\Gamma)^2$ is the estimation
# error, and the last term charges for the jumps of $f$.
#
# *Proof.* Insert Lemma A.2 into Lemma A.1. For the first bound, use the
# expression (2.4) in every row, and drop its second term. For the second,
# bound the expression (2.5) by Lemma A.3, which gives
#
# $$
# \begin{aligned}
# \|\hat f - f^0\|_n^2 + \|\delta\|_n^2 \le{}
# & \|f - f^0\|_n^2 + 4\lambda\|(Df)_{-S}\|_1 \\
# & + 2 (R + \lambda\Gamma) \|\delta\|_n .
# \end{aligned}
# $$
#
# In both cases, $2c\|\delta\|_n \le c^2 + \|\delta\|_n^2$ ends the proof, with
# $c = R$ or $c = R + \lambda\Gamma$. $\square$

# %%
errors = norm(delta) ** 2
adaptive = pk.adaptive_bound(S, lam, u, v, f0)
non_adaptive = pk.non_adaptive_bound(S, lam, u, v, f0)
largest = errors[U & V].max(initial=0)
for bound in (adaptive, non_adaptive):
    assert largest <= bound.total, f"{largest=}, {bound.total=}"

# %% tags=["figure"]
figure, (ax,) = panels(
    "For these large jumps, the adaptive bound is much the closer"
)
bins = np.geomspace(1e-3, 2 * max(non_adaptive.total, adaptive.total), 70)
ax.hist(norm(oracle - f0) ** 2, bins, color="0.75", label="oracle")
ax.hist(errors, bins, color=colour(k), alpha=0.8, label="trend filter")
ax.axvline(adaptive.total, color="k", label="adaptive bound")
ax.axvline(non_adaptive.total, color="k", ls=":", label="non-adaptive bound")
ax.set(xscale="log", xlabel="prediction error", ylabel="draws")
ax.legend(loc="upper left")
show(figure, "02_bounds")

# %% [markdown]
# The condition $\lambda \ge \lambda_{\min}$ is sufficient, but not necessary.
# Below the threshold the theorem says nothing, though the fit may be better
# there. [Chapter 9](09_sharpness.ipynb) finds the best $\lambda$.
#
# ## Definition 2.3 and Lemma 2.4: interpolating vectors
#
# It remains to bound $\Gamma$, which is the subject of Section 2.5. An
# **interpolating vector** $q$ (Definition 2.3) has one entry for each row, and
# equals $q_S$ on $S$. Suppose that
#
# $$
# |q_j| \le 1 - w_j \quad \text{for all } j \notin S .
# \tag{2.7}
# $$
#
# Then the objective in (2.6) is at most $q'Dg = (D'q)'g$, and the
# Cauchy–Schwarz inequality gives the paper's **Lemma 2.4**:
#
# $$
# \Gamma^2 \le n \|D'q\|_2^2 .
# \tag{2.8}
# $$
#
# We use two words that are not the paper's. The bounds $\pm(1 - w)$ in (2.7)
# are the **envelope**, and $n \|D'q\|_2^2$ is the **energy** of $q$.
#
# ### Lemma 2.4 is an equality
#
# > This argument is our own. Language models wrote and checked it, and it is
# > not peer reviewed.
#
# The best $q$ attains equality in (2.8). The objective in (2.6) is the minimum
# of $q'Dg$ over the interpolating vectors that satisfy (2.7). The function
# $q'Dg$ is linear in $q$ and in $g$, and both range over compact convex sets.
# So by von Neumann's minimax theorem (see [Sion,
# 1958](../docs/references.md#sion-1958)) we may swap the maximum and the
# minimum. The maximum of $q'Dg$ over $g$ is $\sqrt n \|D'q\|_2$, which proves
# the claim.
#
# The best $g$ thus gives a lower bound on $\Gamma^2$, the best $q$ gives an
# upper bound, and the two agree. (The paper maximises over $\|g\|_n = 1$,
# which is the same if $Dg = 0$ for some $g \ne 0$. It calls this vector $f$,
# and so does the code.)

# %%
best = pk.optimal_interpolation(S, w)
Dg = D @ best.f
outside = np.delete((1 - w) * abs(Dg), S.positions).sum()
from_g = (S.signs @ Dg[S.positions] - outside) ** 2
from_q = n * np.sum((D.T @ best.q) ** 2)
print(f"from g: {from_g:.5g}, from q: {from_q:.5g}")
assert_allclose(from_g, from_q, rtol=1e-3)

# %% tags=["figure"]
figure, (left, right) = panels(
    f"The best q and the best g both give Γ² = {from_q:.3g}", 1, 2
)
rows = np.arange(k + 1, n + 1)
left.fill_between(rows, w - 1, 1 - w, color="0.9")
left.plot(rows, best.q, color=colour(k))
left.plot(S.knots, S.signs, "ko")
left.set(title="q, inside the envelope ±(1 − w)", xlabel="row j")
right.plot(np.arange(1, n + 1), best.f, color=colour(k))
right.set(title="g, a multiple of D′q", xlabel="i")
show(figure, "02_witnesses")

# %% [markdown]
# Here $k = 2$, so $D'q$ is the second difference of $q$. Where $q$ is free, it
# bends gently, and $g$ is small. Near a knot it has to follow the narrow tip
# of the envelope, and its sharp turn there gives the spike in $g$. The spikes
# are thus the cost of the noise.
#
# ### A second proof of the adaptive bound
#
# Take $f = f^0$, with the knots and signs of $S$. Let $q$ be an interpolating
# vector inside the envelope, and let $P$ be the projection on
# $\bar{\mathcal N}_{-S}$. We guess the fit's dual vector, as
#
# $$
# z_j = n\lambda q_j + \epsilon'\psi_j .
# $$
#
# 1. On $S$ we put $\psi_j = 0$, so $z_j$ is $n\lambda$ times the sign of the
#    jump. Elsewhere, on the event $\mathcal U$,
#    $|z_j| \le n\lambda(|q_j| + w_j) \le n\lambda$. So by the KKT conditions
#    (1.2), **the data $\tilde y = f^0 + D'z$ have exactly the fit $f^0$**.
# 2. A fit moves no more than its data. Indeed, if $\hat z$ is the dual vector
#    of $\hat f$, then (1.2) gives $(\hat z - z)'D\delta \ge 0$ for
#    $\delta = \hat f - f^0$. As $y - \tilde y = \delta + D'(\hat z - z)$, it
#    follows that $\|\delta\|_2^2 \le (y - \tilde y)'\delta$.
# 3. The matrix $\Psi$ with the columns $\psi_j$ has $\Psi D = I - P$.
#    Transposing gives $y - \tilde y = P\epsilon - n\lambda D'q$. So, on the
#    event $\mathcal V$,
#
# $$
# \begin{aligned}
# \|\hat f - f^0\|_n & \le \|P\epsilon - n\lambda D'q\|_n \\
# & \le R + \lambda \sqrt n \|D'q\|_2 .
# \end{aligned}
# $$
#
# For the best $q$ this is $R + \lambda\Gamma$ again. Without noise, the same
# steps bound the *bias*, the distance from $f^0$ to its own fit, by $\lambda$
# times the noiseless $\Gamma$. In our example, with large jumps, equality
# holds, and $n\lambda q$ is the fit's own dual vector.

# %%
noiseless = pk.optimal_interpolation(S)
large = spline_signal(S, size=1e3 * (1 + lam * Gamma))
fit = pk.trend_filter(large, k, lam)
bias = norm(fit.fitted - large)
assert_allclose(bias, lam * np.sqrt(noiseless.upper), rtol=1e-4)
assert_allclose(fit.dual / (n * lam), noiseless.q, atol=1e-4)
print(f"bias without noise: {bias:.3f}; λΓ with noise: {lam * Gamma:.3f}")

# %% [markdown]
# ## Remark 2.3: dual certificates and exact recovery
#
# *Optional.* The idea of an interpolating vector comes from *super-resolution*
# ([Candès and Fernandez-Granda,
# 2014](../docs/references.md#candès-and-fernandez-granda-2014)). There we see
# no noise, but only a few low frequencies $Af^0$ of the signal. We estimate it
# by minimising $\|Df\|_1$ subject to $Af = Af^0$.
#
# Let $S$ and $q_S$ be the knots and signs of $f^0$. A **dual certificate** is
# an interpolating vector $q$ with $|q_j| < 1$ outside $S$, such that
# $D'q = A'c$ for some $c$. If there is one, then every $f$ with $Af = Af^0$
# satisfies
#
# $$
# \|Df\|_1 \ge q'Df = c'Af^0 = \|Df^0\|_1 ,
# $$
#
# with equality only if $f$ has no knot outside $S$. So $f^0$ is the only
# minimiser, provided that $A$ is injective on $\mathcal N_{-S}$.
#
# We try this for $k = 1$, with 100 points and the 12 lowest frequencies of the
# cosine transform. Among the interpolating vectors with $D'q = A'c$, we find
# the least *height* $\max_{j \notin S} |q_j|$. A height below 1 gives a
# certificate. The control has two of its knots close together.


# %%
def super_resolution(T, frequencies):
    """The least height, and the largest error of the recovered signal."""
    A = dct(np.eye(T.n), norm="ortho", axis=0)[:frequencies]
    D, signal = pk.difference_operator(T.n, T.k), spline_signal(T, size=1)
    q, c, f = cp.Variable(T.m), cp.Variable(frequencies), cp.Variable(T.n)
    outside = np.delete(np.arange(T.m), T.positions)
    conditions = [q[T.positions] == T.signs, D.T @ q == A.T @ c]
    certify = cp.Problem(cp.Minimize(cp.norm_inf(q[outside])), conditions)
    recover = cp.Problem(cp.Minimize(cp.norm1(D @ f)), [A @ f == A @ signal])
    height = certify.solve("SCIPY")
    recover.solve("SCIPY")
    return height, abs(f.value - signal).max()


for knots in ([25, 50, 75], [25, 50, 53]):
    height, miss = super_resolution(
        pk.ActiveSet(100, 1, knots, [1, -1, 1]), 12
    )
    assert (height < 1) == (miss < 1e-4), f"{knots=}, {height=}, {miss=}"
    print(f"knots {knots}: height {height:.2f}, exact recovery: {miss < 1e-4}")

# %% [markdown]
# In our problem $A$ is the identity, so every $D'q$ has the form $A'c$, and
# the difficulty is the noise instead. The two conditions on a certificate
# become quantitative. The bound $|q_j| < 1$ becomes the envelope (2.7). And
# where $D'q$ had to consist of low frequencies, it now has to be short: its
# length, in (2.8), bounds the bias. Close knots of opposite sign do harm in
# both problems, since they force $q$ to change fast.
#
# ## Remarks 2.1 and 2.2: the compatibility constant
#
# *Optional.* [Dalalyan et al.
# (2017)](../docs/references.md#dalalyan-et-al-2017) and [Ortelli and van de
# Geer (2019b)](../docs/references.md#ortelli-and-van-de-geer-2019b) have
# $\|(Dg)_S\|_1$ in place of $q_S'(Dg)_S$ in (2.6), which ignores the signs.
# That replaces $\Gamma^2$ by its maximum over all signs. The maximum is
# written $r_S / \kappa^2$, where $\kappa^2$ is the **compatibility constant**
# (Remark 2.2). The table compares the two quantities in our example. It also
# shows that $\Gamma^2$ grows as $\lambda$ decreases to its threshold, because
# the envelope narrows (Remark 2.1). [Chapter 13](13_log_free.ipynb) follows
# that remark's advice to sharpen the union bound.

# %%
rows = []
for factor in (1, 1.5, 3, 10):
    weights = pk.noise_weights(S, factor * pk.lambda_min(S, u), u)
    exact = pk.effective_sparsity(S, weights)
    worst = S.r_S / pk.compatibility_constant(S, weights)
    noiseless = pk.effective_sparsity(S)
    assert noiseless <= exact * (1 + 1e-9), f"{noiseless=}, {exact=}"
    assert exact <= worst * 1.001, f"{exact=}, {worst=}"
    rows.append(
        {"λ / threshold": factor, "Γ²": exact, "maximum over signs": worst}
    )
table(rows)

# %% [markdown]
# ## Summary
#
# - The noise inside $\bar{\mathcal N}_{-S}$ contributes $R$ to the bound, much
#   as it does for the oracle. The penalty dominates the remaining noise once
#   $\lambda \ge \lambda_{\min}$.
# - The bias of the penalty is at most $\lambda \Gamma$. The energy of any
#   interpolating vector inside the envelope $\pm(1 - w)$ bounds $\Gamma^2$.
# - So a theorem for trend filtering needs two things: the lengths $\|\psi_j\|$
#   (chapter 3), and an interpolating vector of small energy (chapter 4).
#
# ## Exercises
#
# **Exercise 1.** How do $\lambda_{\min}$ and the adaptive bound change if the
# noise has the variance $\sigma^2$?
#
# <details><summary>Solution</summary>
#
# Apply the theorem to $y/\sigma$. The fit to $y$ at $\lambda$ is $\sigma$
# times the fit to $y/\sigma$ at $\lambda/\sigma$. So $\lambda_0(u)$,
# $\lambda_{\min}$ and $R$ are multiplied by $\sigma$, and the bound keeps its
# form. The weights and $\Gamma$ stay the same if $\lambda$ is multiplied by
# $\sigma$ too. The library's functions take this as `sigma=`.
#
# </details>
#
# **Exercise 2.** Take $D = I$, for which $\Gamma^2 = ns$. Find
# $\lambda_{\min}$, and the order of the adaptive bound.
#
# <details><summary>Solution</summary>
#
# Each $\psi_j$ is a unit vector, so $\lambda_{\min}^2 = \lambda_0^2 / n$. Then
# $\lambda_{\min}^2\Gamma^2 = s\lambda_0^2$, which has the familiar order
# $s \log n / n$.
#
# </details>
