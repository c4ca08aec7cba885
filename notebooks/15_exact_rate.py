# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 15. The exact rate
#
# Corollary 1.2 has two logarithmic factors. Which of them are necessary?
# [Chapter 13](13_log_free.ipynb) reduced them to $\log(s+2)$ for $k \ge 3$,
# and said nothing for $k = 1$ and 2. Here we prove matching upper and lower
# bounds on the **worst-case risk**: the largest expected prediction error over
# all signals with given knots and signs, and jumps of any size.
#
# Suppose that all $s + 1$ intervals, including the two at the ends, have
# comparable lengths of at least 2. Then the worst-case risk has the following
# order.
#
# | | The paper's upper bound | The exact order, at the best fixed λ |
# |---|---|---|
# | k ≥ 3 | (s+1) log(n/(s+1)) log n / n | **(s+1) / n** |
# | k = 1, 2 | The same | **(1 + s log(n/(s+1))) / n** |
#
# The exact order is attained when $n\lambda$ is of the order
# $n_{\max}^{k-1/2}$. The paper proves its bound for $k \le 4$, at a $\lambda$
# that is larger by a factor of the order $\sqrt{\log n}$. For $k = 1$ and 2
# that $\lambda$ attains the exact order too, if $s + 1 \le n^a$ for a fixed
# $a < 1$. For $k \ge 3$ and a fixed $s \ge 1$ it does not. For $k = 1$ our
# upper bound was known, as the end of this chapter explains.
#
# Constants in an "order" may depend on $k$, and on whatever a statement holds
# fixed or bounded. In this chapter $\lambda$ never depends on the data.
# [Chapter 16](16_choosing_lambda.ipynb) chooses it from them.
#
# > This chapter is our supplement. Language models wrote and checked its
# > proofs, which are not peer reviewed. We claim no priority.
#
# **Functions used:** [`difference_operator`](../docs/api.md#operator),
# [`ActiveSet`](../docs/api.md#operator),
# [`lambda_1_1`](../docs/api.md#bounds),
# [`worst_case_error`](../docs/api.md#bounds),
# [`simulation.equispaced`](../docs/api.md#simulation),
# [`simulation.Errors`](../docs/api.md#simulation),
# [`simulation.finding`](../docs/api.md#simulation).

# %% tags=["parameters"]
largest = 14  # the intervals have lengths from 2^4 to 2^largest
draws = 12
seed = 0

# %% tags=["setup"]
from itertools import pairwise
from math import ceil, factorial, floor, log, log2

import numpy as np
from numpy.testing import assert_allclose

import paperkit as pk
from paperkit.plotting import colour, panels, plot_errors, show, table
from paperkit.simulation import Errors, equispaced, finding

if largest < 10:
    raise ValueError(f"largest must be at least 10, not {largest}")
if draws < 2:
    raise ValueError(f"draws must be at least 2, not {draws}")


def alternating(k, s, length):
    return equispaced((s + 1) * length + k - 1, k, (-1) ** np.arange(s))


def worst(S, lam, seed=seed):
    """n W², for each draw."""
    return S.n * pk.worst_case_error(S, lam, draws, seed)


# %% [markdown]
# ## An oracle inequality at any λ
#
# Call a vector $q$ **admissible** if it equals $q_S$ on $S$, and $|q_j| \le 1$
# in every row. By Proposition 9.1 of [chapter 9](09_sharpness.ipynb), the
# largest error over the signals with those knots and signs is $W^2$, where
#
# $$
# n W^2 = \min_{q \text{ admissible}} \|\epsilon - n\lambda D'q\|_2^2 .
# \tag{15.1}
# $$
#
# In each draw, sufficiently large jumps attain $W^2$. So by Fatou's lemma the
# worst-case risk is $\mathbb E W^2$. The same quantity gives an oracle
# inequality for any signal.
#
# **Lemma 15.1.** For any $\lambda > 0$, any $f$, and any $S$ with the signs of
# $(Df)_S$,
#
# $$
# \|\hat f - f^0\|_n^2
# \le \|f - f^0\|_n^2 + 4\lambda \|(Df)_{-S}\|_1 + W^2 .
# $$
#
# *Proof.* Put $\delta = \hat f - f$. An admissible $q$ satisfies
#
# $$
# \begin{gathered}
# \|D\hat f\|_1 \ge q'D\delta + q'Df , \\
# \|Df\|_1 - q'Df \le 2\|(Df)_{-S}\|_1 .
# \end{gathered}
# $$
#
# So in Lemma A.1 ([chapter 2](02_oracle_inequality.ipynb)), the terms in
# $\epsilon$ and $\lambda$ add up to at most
#
# $$
# 4\lambda \|(Df)_{-S}\|_1 + 2(\epsilon - n\lambda D'q)'\delta / n .
# $$
#
# For the minimiser $q$ of (15.1), the last term is at most
# $W^2 + \|\delta\|_n^2$. $\square$
#
# This lemma needs no threshold on $\lambda$, and $q$ may depend on the noise.
# The paper needs the factor $\sqrt{\log n}$ in $\lambda$ because it requires
# the noise to be small in every row at once. We will instead treat separately
# the few stretches where the noise is large.
#
# ## The upper bound
#
# **Theorem 15.2.** Let $b \in \{1, 2, 4, \dots\}$ be a power of two with
# $n\lambda \ge 2 b^{k-1/2}$, and put $r = \min(b, n_{\min}/2)$. Then
#
# $$
# n \, \mathbb E W^2 \le A := A_v + (n\lambda)^2 A_q .
# $$
#
# For $k \ge 3$, with the constant $B_k = 2 (2^k k!)^2 / (2k+1)$ of (13.2),
#
# $$
# A_v = \tfrac52 (k+1) \big(\lceil n/b \rceil + s\big), \qquad
# A_q = s B_k / r^{2k-1} .
# $$
#
# For $k = 1$ and 2, add $7 (k+1) s \log_2 b$ to $A_v$, and in $A_q$ replace
# $B_k$ by $4 (1 + \log 2r)$ for $k = 1$, and by $1296 (1 + \log 2r)$ for
# $k = 2$.
#
# So Lemma 15.1 holds in expectation with $A/n$ in place of $W^2$. With
# probability at least $1 - e^{-v}$, it holds with
# $(\sqrt A + \sqrt{2v})^2 / n$ in place of $W^2$.
#
# Think of $b$ as the **bandwidth** that corresponds to $\lambda$. Then $A_v$
# is the variance of fitting about one polynomial to every $b$ points, and
# $(n\lambda)^2 A_q$ is the squared bias at the knots.
#
# The proof constructs an admissible vector in two parts. A fixed part $q^0$
# interpolates the signs (Step 1). A random part cancels most of the noise
# (Step 2). Steps 3 and 4 bound the noise that remains.


# %%
def lam_for(S, b):
    return 2 * b ** (S.k - 0.5) / S.n


def radius(S, b):
    return min(b, S.n_i.min() / 2)


def variance_bound(S, b):
    """A_v."""
    splits = 2.5 * (ceil(S.n / b) + S.s)
    if S.k <= 2:
        splits += 7 * S.s * log2(b)
    return (S.k + 1) * splits


def smooth_energy(k):
    """B_k."""
    return 2 * (2**k * factorial(k)) ** 2 / (2 * k + 1)


def energy_bound(S, b):
    """A_q."""
    k, r = S.k, radius(S, b)
    B = smooth_energy(k)
    if k <= 2:
        B = {1: 4, 2: 1296}[k] * (1 + log(2 * r))
    return S.s * B / r ** (2 * k - 1)


def upper_bound(S, b):
    """A, at the least λ for this b."""
    bias = (S.n * lam_for(S, b)) ** 2 * energy_bound(S, b)
    return variance_bound(S, b) + bias


# %% [markdown]
# ### Step 1: a fixed interpolating vector
#
# Let $\gamma = \min(2, k - 1/2)$, and place a bump of radius $r$ on each knot:
#
# $$
# q^0_j = g(j), \qquad
# g(x) = \sum_{t \in S} q_t \Big(1 - \Big|\frac{x - t}{r}\Big|^\gamma
# \Big)_+^k .
# $$
#
# Write $d_j$ for the distance from row $j$ to the nearest knot, or $\infty$ if
# there is none. Unlike in chapter 13, the ends of the series do not count. The
# **room** of row $j$ is $\nu_j := n\lambda (1 - |q^0_j|)$. We can add
# $z_j / (n\lambda)$ to $q^0_j$, and keep the vector admissible, if
# $|z_j| \le \nu_j$. The bumps do not overlap, and $r \le b$, so
#
# $$
# \nu_j \ge 2 b^{k-1/2} \min(1, d_j / b)^\gamma .
# \tag{15.2}
# $$
#
# Next we show that $\|D'q^0\|_2^2 \le A_q$. For $k \ge 3$ this is (13.6), with
# $r$ in place of $h$. For $k = 1$ and 2 the bump has the paper's cusp. At
# distance $d$ from its knot,
#
# $$
# |g^{(k)}| \le c \, d^{-1/2} r^{1/2-k} ,
# $$
#
# where $c = 1/2$ for $k = 1$, and $c = 9/2$ for $k = 2$. The integral of this
# bound over the $a$-th unit interval from the knot is at most
# $2c \, a^{-1/2} r^{1/2-k}$, and $a \le 2r$. There are $2s$ half bumps, and a
# unit interval meets at most two of them. So
#
# $$
# \sum_i \Big( \int_i^{i+1} |g^{(k)}| \Big)^2
# \le 16 c^2 s \, \frac{1 + \log 2r}{r^{2k-1}} .
# $$
#
# A $k$-th difference is at most the sum of $k$ neighbouring integrals, which
# gives another factor $k^2$.


# %%
def bumps(S, b):
    """q, as an array over the rows."""
    rows = np.arange(S.k + 1, S.n + 1)
    gamma = min(2, S.k - 0.5)
    x = abs(rows[:, None] - S.knots) / radius(S, b)
    return (1 - x**gamma).clip(0) ** S.k @ S.signs


# %% [markdown]
# ### Step 2: split the series where the noise is too large
#
# Cut the points $1, \dots, n$ into **cells** of $b$ points, cut those into
# halves, and so on. The cells of level $i$ have $L = b / 2^i$ points. Cut also
# just before each point $t \in S$, and call the resulting pieces of cells
# **blocks**. Level 0 has at most $K = \lceil n/b \rceil + s$ blocks, and level
# $i$ has at most $2^i K$.
#
# A row is *inside* a block if all its $k + 1$ points are. So no knot is inside
# a block. Let $P_I$ be the projection on the polynomials of degree below $k$
# on the block $I$, and let $\psi_j^I$ be the dictionary of $I$ alone ([chapter
# 3](03_dictionary.ipynb)). Put $z_j = \epsilon'\psi_j^I$ for the rows inside
# $I$, and $z_j = 0$ for the others. Then $D'z$ equals
# $\epsilon - P_I \epsilon$ on $I$, and 0 elsewhere.
#
# Say that $I$ **fails** if $|z_j| > \nu_j$ for some row inside it. Start from
# level 0, and replace each block that fails by its blocks of the next level.
# This process ends, since a block of $k$ points or fewer has no row inside.
#
# Let $z$ and $P$ be the sums of these vectors and projections over the final
# blocks. Then $q^0 + z / (n\lambda)$ is admissible, and
# $\epsilon - D'z = P\epsilon$. So by (15.1),
#
# $$
# n W^2 \le \|P\epsilon - n\lambda D'q^0\|_2^2 .
# $$
#
# The noise $-\epsilon$ leads to the same blocks as $\epsilon$, so
# $\mathbb E P\epsilon = 0$. Hence
#
# $$
# n \, \mathbb E W^2 \le \mathbb E \|P\epsilon\|_2^2 + (n\lambda)^2 A_q .
# \tag{15.3}
# $$


# %%
def on_block(noise, k):
    """P_B ε, and z on the rows inside the block."""
    powers = np.vander(np.linspace(-1, 1, len(noise)), k)
    polynomial = powers @ np.linalg.lstsq(powers, noise)[0]
    z = noise - polynomial
    for _ in range(k):
        z = -np.cumsum(z)[:-1]
    return polynomial, z


def blocks(S, length, start, stop):
    """The blocks for this cell length, between two array positions."""
    cuts = {start, stop, *range(0, S.n, length), *(S.knots - 1)}
    return pairwise(sorted(cut for cut in cuts if start <= cut <= stop))


def split(S, b, lam, noise):
    """P ε, z, and the first position of each final block."""
    room = S.n * lam * (1 - abs(bumps(S, b)))
    projected, z, starts = np.empty(S.n), np.zeros(S.m), []
    waiting = [(b, *block) for block in blocks(S, b, 0, S.n)]
    while waiting:
        length, start, stop = waiting.pop()
        polynomial, inner = on_block(noise[start:stop], S.k)
        rows = slice(start, start + len(inner))
        if (abs(inner) > room[rows]).any():
            halves = blocks(S, length // 2, start, stop)
            waiting += [(length // 2, *half) for half in halves]
        else:
            projected[start:stop], z[rows] = polynomial, inner
            starts.append(start)
    return projected, z, np.sort(starts)


# %%
rng = np.random.default_rng(seed)
for k in (1, 2, 3, 4):
    S, b = alternating(k, 3, 200), 64
    lam = lam_for(S, b)
    D, q = pk.difference_operator(S.n, k), bumps(S, b)
    noise = rng.normal(size=S.n)
    projected, z, _ = split(S, b, lam, noise)
    assert_allclose(noise - D.T @ z, projected, atol=1e-6)
    height = abs(q + z / (S.n * lam)).max()
    assert height <= 1 + 1e-12, f"{k=}: the vector reaches {height}"
    energy, A_q = np.sum((D.T @ q) ** 2), energy_bound(S, b)
    assert energy <= A_q, f"{k=}, {energy=}, {A_q=}"

# %% [markdown]
# The figure shows one draw of the noise, for $k = 1$ and one knot. We take
# half of the theorem's $\lambda$, so that there are more splits to see. At
# level 0 (top), $|z_j|$ exceeds the room near the knot, where the room is
# small. After the splits (bottom), $|z_j| \le \nu_j$ in every row.

# %% tags=["figure"]
S, b = alternating(1, 1, 512), 256
noise = np.random.default_rng(seed).normal(size=S.n)
lam = lam_for(S, b) / 2
room = S.n * lam * (1 - abs(bumps(S, b)))
first = np.zeros(S.m)
for start, stop in blocks(S, b, 0, S.n):
    first[start : stop - 1] = on_block(noise[start:stop], 1)[1]
_, last, starts = split(S, b, lam, noise)
stages = {
    "level 0": (first, [start for start, _ in blocks(S, b, 0, S.n)]),
    "the final blocks": (last, starts),
}
figure, axes = panels(
    "A block is halved until its noise fits into the room",
    2,
    sharex=True,
    sharey=True,
)
rows = np.arange(2, S.n + 1)
for ax, (name, (z, cuts)) in zip(axes, stages.items(), strict=True):
    over = abs(z) > room
    ax.fill_between(rows, room, color="0.9", label="the room $\\nu_j$")
    ax.plot(
        rows, abs(z), color=colour(1), linewidth=1, label="the noise $|z_j|$"
    )
    ax.plot(rows[over], abs(z[over]), ".", color=colour(2), label="too large")
    ax.vlines(np.add(cuts, 1), -2.5, -0.5, "k", linewidth=0.8, label="cuts")
    ax.set_title(name)
axes[1].set_xlabel("row j")
legend = axes[0].get_legend_handles_labels()
figure.legend(*legend, loc="outside lower center", ncols=4)
show(figure, "15_splitting")

# %% [markdown]
# ### Step 3: the variance that a split adds
#
# The blocks of level 0 contribute at most $kK$ to
# $\mathbb E \|P\epsilon\|_2^2$. Splitting $I$ into $I_1$ and $I_2$ adds
#
# $$
# X_I = \|(P_{I_1} + P_{I_2} - P_I)\epsilon\|_2^2
# $$
#
# to $\|P\epsilon\|_2^2$, which is 0 if $I_2$ is empty. This is a $\chi^2$
# variable with at most $k$ degrees of freedom, so
# $\mathbb E X_I^2 \le (k+1)^2$. Let $p_I$ be the probability that $I$ fails. A
# block is split only if it fails. So by the Cauchy–Schwarz inequality,
#
# $$
# \mathbb E \|P\epsilon\|_2^2 \le kK + (k+1) \sum_I \sqrt{p_I} ,
# \tag{15.4}
# $$
#
# where the sum is over the blocks of all levels.
#
# ### Step 4: splits are rare
#
# Let $M$ be the largest absolute partial sum of $\epsilon - P_I\epsilon$ on
# the block. The bounds (13.4) and (13.5) hold on any block, and for every $k$:
#
# $$
# |z_j| \le e_j^{k-1} M, \qquad \mathbb P(M > x \sqrt L) \le 4 e^{-x^2/2} .
# $$
#
# Here $e_j$ is the distance from row $j$ to the edge of the block. A block has
# at most $L$ points and no knot inside, so $e_j \le \min(d_j, L)$. We will
# find an $x$ for which $M \le x \sqrt L$ implies that $I$ does not fail. Then
# $\sqrt{p_I} \le 2 e^{-x^2/4}$.
#
# **The case $k \ge 3$.** By (15.2),
#
# $$
# |z_j| \le e_j^2 L^{k-3} M, \qquad \nu_j \ge 2 b^{k-5/2} e_j^2 .
# $$
#
# So we may take $x = 2 (b/L)^{k-5/2} \ge 2 \cdot 2^{i/2}$, at any distance
# from a knot. Hence
#
# $$
# \sum_I \sqrt{p_I} \le K \sum_{i \ge 0} 2^{i+1} e^{-2^i} \le \tfrac32 K .
# \tag{15.5}
# $$
#
# **The case $k = 1$ or 2.** Now
#
# $$
# |z_j| \le L^{k-1} M, \qquad \nu_j \ge 2 \min(b, d_j)^{k-1/2} ,
# $$
#
# so the distance to a knot matters. At each level, number the blocks outwards
# from each knot. The block next to the knot may be short, and gets the number
# $-1$. The following ones get $0, 1, \dots$. Let $a$ be the smallest number
# that a block gets from any knot, or $\infty$ if there is no knot. Then $a$
# whole cells lie between the block and the nearest knot, so $d_j \ge aL$, and
#
# $$
# \nu_j \ge 2 L^{k-1/2} \min(2^i, a)^{k-1/2} .
# $$
#
# For $a \ge 1$ we may thus take $x = 2 \min(2^i, a)^{1/2}$, which gives
#
# $$
# \sqrt{p_I} \le 2 e^{-2^i} + 2 e^{-a} .
# $$
#
# The terms $2 e^{-2^i}$ add up to at most $\frac32 K$, as in (15.5). For the
# blocks numbered $-1$ and 0 we use only $p_I \le 1$. Together with the terms
# $2 e^{-a}$, they contribute at most $2 + 2/(e - 1) < 7/2$ for each side of
# each knot, at each of the $\log_2 b$ levels that have rows. So
#
# $$
# \sum_I \sqrt{p_I} \le \tfrac32 K + 7 s \log_2 b .
# $$
#
# In both cases (15.4) gives $\mathbb E \|P\epsilon\|_2^2 \le A_v$, and (15.3)
# gives the theorem. Lastly, $\sqrt n \, W$ is a 1-Lipschitz function of
# $\epsilon$, and its expectation is at most $\sqrt A$. So by Gaussian
# concentration it exceeds $\sqrt A + \sqrt{2v}$ with probability at most
# $e^{-v}$. $\square$
#
# The table shows the simulated mean of $\|P\epsilon\|_2^2$, for eight
# intervals of length $2b$. For $k = 1$ it grows with the number of levels. For
# $k = 2$, splits are so rare at this $\lambda$ that no growth is visible.
# There the logarithm enters the bound mainly through the cusp of $q^0$, in
# $A_q$.

# %%
rows, shares = [], []
for k in (1, 2, 3, 4):
    row = {"k": k}
    for b in (2**4, 2**7, 2**10):
        S = alternating(k, 7, 2 * b)
        sizes = [
            np.sum(split(S, b, lam_for(S, b), rng.normal(size=S.n))[0] ** 2)
            for _ in range(draws)
        ]
        shares.append(np.mean(sizes) / variance_bound(S, b))
        row[f"mean ‖Pε‖², b = {b}"] = np.mean(sizes)
    rows.append(row)
finding(
    "the mean of ‖Pε‖² is below its bound",
    max(shares) <= 1,
    measured=f"their ratio is at most {max(shares):.2f}",
    claimed="at most 1",
)
table(rows, digits=2)

# %% [markdown]
# ## The lower bounds
#
# **Theorem 15.3.** For every $\lambda > 0$ and every $S$, $n \, \mathbb E W^2$
# is at least each of the following.
#
# 1. $k + s$, which is $n$ times the risk of the oracle.
# 2. $s \lfloor \log_2 n_{\min} \rfloor / 17$, if $k = 1$ or 2.
# 3. $\lfloor n / (kL) \rfloor / 7$, for any integer $L$ with
#    $L^{k-1/2} \ge 2^k \sqrt k \, n\lambda$.
# 4. $(n\lambda)^2 \, 4^{-k(k-1)} / n_\ell^{2k-1}$, if $s \ge 1$, for any
#    interval $\ell \in S^\pm$, that is, at an end of the series or between
#    opposite signs.
#
# Part 3 is the variance at a small $\lambda$, and part 4 the squared bias at a
# large $\lambda$. Parts 1 and 2 hold whatever $\lambda$ is.
#
# *Proof.* Let $q$ be the minimiser in (15.1), and put
# $\xi = \epsilon - n\lambda D'q$, so that $\|\xi\|_2^2 = nW^2$. We bound
# $\|\xi\|_2$ from below by the inner products of $\xi$ with *test vectors*
# $\eta$:
#
# $$
# \eta'\xi = \eta'\epsilon - n\lambda \, q'D\eta .
# \tag{15.6}
# $$
#
# **Part 1.** If $\eta$ has no knot outside $S$, then $q'D\eta$ is the same for
# all admissible $q$. So the projection of $\xi$ on those $k + s$ dimensions is
# the projection of $\epsilon$, plus a constant.
#
# **Part 2.** Take a knot $t$, and a width $L \in \{1, 2, 4, \dots\}$ with
# $L \le n_{\min}/2$. For $k = 1$, let $\eta$ be $-q_t$ on the $L$ points
# $t, \dots, t + L - 1$. For $k = 2$, let it be the tent
# $\eta_i = q_t (L - |i - t + 1|)_+$. In both cases $(D\eta)_t$ has the sign
# $-q_t$, and
#
# $$
# |(D\eta)_t| = \sum_{j \ne t} |(D\eta)_j| .
# $$
#
# So $q'D\eta \le 0$, and by (15.6) $\eta'\xi \ge \eta'\epsilon$, whatever
# $\lambda$ is. If we scale $\eta$ to length 1, then
#
# $$
# \mathbb E (\eta'\xi)^2 \ge \mathbb E (\eta'\epsilon)_+^2 = 1/2 .
# $$
#
# There are $s \lfloor \log_2 n_{\min} \rfloor$ such vectors, and they are
# nearly orthogonal. Those of different knots do not overlap. Two of the same
# knot, with widths $L < L'$, have an inner product of at most
# $\frac32 \sqrt{L/L'}$. (A tent of height 1 has the sum $L$, and a squared
# length of at least $2L/3$.) So each row of their Gram matrix adds up to at
# most $1 + 3/(\sqrt2 - 1) < 17/2$, which bounds its largest eigenvalue. Hence
#
# $$
# \sum_\eta (\eta'\xi)^2 \le \tfrac{17}2 \|\xi\|_2^2 .
# $$
#
# **Part 3.** Let $\beta_L$ be the $k$-fold convolution of a run of $L$ ones,
# which is a discrete B-spline. It has at most $kL$ nonzero entries, their sum
# is $L^k$, and $\|D\beta_L\|_1 \le 2^k$. So $\eta = \beta_L / \|\beta_L\|_2$
# satisfies
#
# $$
# n\lambda \|D\eta\|_1 \le n\lambda \, 2^k \sqrt k \, L^{1/2-k} \le 1 .
# $$
#
# By (15.6),
#
# $$
# \mathbb E (\eta'\xi)^2 \ge \mathbb E (|\eta'\epsilon| - 1)_+^2 > 1/7 ,
# $$
#
# and $\lfloor n/(kL) \rfloor$ such vectors fit side by side.
#
# **Part 4.** The vector $\bar q = \mathbb E q$ is admissible too, and by
# Jensen's inequality
#
# $$
# \mathbb E \|\xi\|_2^2 \ge (n\lambda)^2 \|D'\bar q\|_2^2 .
# $$
#
# Extend $\bar q$ by zeros, and sample it at every $L$-th row, with
# $L = n_\ell$, so that both ends of the interval are sampled. Let $\mu_p$ be
# the largest absolute $p$-th difference of these samples. Then
# $\mu_0 = 1 \le \mu_1$, since the values at the two ends differ by 1 or 2.
# Start at the largest first difference, and take $J$ steps:
#
# $$
# J \mu_1 \le 2 \mu_0 + J(J-1) \mu_2 / 2 .
# $$
#
# With $J = \lceil 4\mu_0/\mu_1 \rceil$ this gives $\mu_1^2 \le 4 \mu_0 \mu_2$.
# In the same way $\mu_p^2 \le 4 \mu_{p-1} \mu_{p+1}$ for every $p$. Hence
#
# $$
# \mu_p / \mu_{p-1} \ge 4^{1-p}, \qquad \mu_k \ge 2^{-k(k-1)} .
# $$
#
# A $k$-th difference of the samples is, up to sign, the inner product of
# $D'\bar q$ with a shift of $\beta_L$. The entries of $\beta_L$ are at most
# $L^{k-1}$, so $\|\beta_L\|_2^2 \le L^{2k-1}$. The Cauchy–Schwarz inequality
# ends the proof. $\square$


# %%
def at_any_lam(S):
    """The larger of parts 1 and 2."""
    scales = S.s * floor(log2(S.n_i.min())) if S.k <= 2 else 0
    return max(S.k + S.s, scales / 17)


def at_a_small_lam(S, lam):
    """Part 3."""
    k = S.k
    L = ceil((2**k * k**0.5 * S.n * lam) ** (1 / (k - 0.5)))
    return S.n // (k * L) / 7


def at_a_large_lam(S, lam):
    """Part 4."""
    k, changes = S.k, np.diff([0, *S.signs, 0]) != 0
    shortest = float(S.n_i[changes].min())
    return (S.n * lam) ** 2 / 4 ** (k * (k - 1)) / shortest ** (2 * k - 1)


ratios = []
for k in (1, 2, 3, 4):
    S = alternating(k, 3, 256)
    for b in 4 ** np.arange(7):
        lam = lam_for(S, b)
        parts = at_any_lam(S), at_a_small_lam(S, lam), at_a_large_lam(S, lam)
        ratios.append(worst(S, lam).mean() / max(parts))
finding(
    "the mean of nW² is above each lower bound",
    min(ratios) >= 1,
    measured=f"their ratio is at least {min(ratios):.2f}",
    claimed="at least 1",
)

# %% [markdown]
# ## The exact rate
#
# **Corollary 15.4.** Let $n_{\min} \ge 2$, let $n_{\max} / n_{\min}$ stay
# bounded, and let $n\lambda \ge 2$ be of the order $n_{\max}^{k-1/2}$. Then
# the worst-case risk $\mathbb E W^2$ has the order in the table at the top of
# this chapter. At no $\lambda$ is it of a smaller order.
#
# *Proof.* Take the largest $b$ that Theorem 15.2 allows. Then $b$, $r$ and
# $n/(s+1)$ are all of the order $n_{\max}$, which gives the upper bound. Parts
# 1 and 2 of Theorem 15.3 give the lower bound. $\square$
#
# In the next figure, the dots are simulated values of
# $n \, \mathbb E W^2 / (s+1)$. The signs alternate, and $b$ is an eighth of
# the length of an interval. At these lengths the best lower bound is still
# part 1, the risk of the oracle. The upper bound is at least 20 times the
# risk, and thousands of times the risk for $k = 2$ and 4.

# %%
lengths = 2 ** np.arange(4, largest + 1, 2)
counts = np.array([2, 8, 32, 256])
studies, above, below = {}, [], []
for k in (1, 2, 3, 4):
    designs = {
        "length": [alternating(k, 15, L) for L in lengths],
        "count": [alternating(k, count - 1, 128) for count in counts],
    }
    for name, sets in designs.items():
        values, lower, upper = [], [], []
        for S in sets:
            b = S.n_max // 8
            values.append(worst(S, lam_for(S, b)) / (S.s + 1))
            lower.append(at_any_lam(S) / (S.s + 1))
            upper.append(upper_bound(S, b) / (S.s + 1))
        errors = Errors(np.array(values))
        above.append(min(errors.mean / lower))
        below.append(min(upper / errors.mean))
        studies[name, k] = errors, lower, upper
finding(
    "the mean of nW² lies between the two theorems",
    min(above) >= 1 and min(below) >= 1,
    measured=[min(above), min(below)],
    claimed="error / lower bound and upper bound / error are at least 1",
)

# %% tags=["table"]
table(
    [
        {
            "k": k,
            "what grows": name,
            "least risk / lower bound": float(np.min(errors.mean / lower)),
            "least upper bound / risk": float(np.min(upper / errors.mean)),
        }
        for (name, k), (errors, lower, upper) in studies.items()
    ],
    digits=2,
)

# %% [markdown]
# The constants of both theorems are crude, and bounds that lie so far apart
# cannot confirm a logarithm. So we now look for it at the best $\lambda$
# of a grid, which we find in a separate simulation. For $k = 1$ and 2 we
# expect $n \, \mathbb E W^2 / (s+1)$ to rise between the length $2^6$ and the
# longest. The controls are $k = 3$ and 4, where it should not rise.


# %%
def at_the_best_lam(S, bandwidths):
    lams = [lam_for(S, b) for b in bandwidths]
    search = [pk.worst_case_error(S, lam, 3, seed + 1).mean() for lam in lams]
    return worst(S, lams[np.argmin(search)])


best, rows = {}, []
for k in (1, 2, 3, 4):
    sets = [alternating(k, 15, L) for L in lengths]
    shares = 2.0 ** np.arange(-5, -1) * (2 if k == 1 else 1)
    values = [at_the_best_lam(S, S.n_max * shares) / 16 for S in sets]
    best[k] = errors = Errors(np.array(values))
    rise = errors.mean[-1] - errors.mean[1]
    spread = np.hypot(*errors.standard_error[[1, -1]])
    rows.append({"k": k, "rise": rise, "its standard error": spread})
scores = np.array([row["rise"] / row["its standard error"] for row in rows])
finding(
    "the error for each interval rises with its length for k = 1 and 2 only",
    (scores > 3) == [True, True, False, False],
    measured=scores.round(1),
    claimed="a rise of over three standard errors for k = 1 and 2 only",
)
table(rows, digits=2)

# %% tags=["figure"]
figure, (ax,) = panels(
    "At the best λ, a logarithm remains for k = 1 and 2, and none for 3 and 4"
)
for k, errors in best.items():
    plot_errors(
        lengths, errors, ax, color=colour(k), fmt="o-", label=f"k = {k}"
    )
ax.set(xlabel="length of an interval", yscale="linear", ylim=0)
ax.set_ylabel("n × risk / (s + 1)")
ax.legend(ncols=2)
show(figure, "15_logarithm")

# %% [markdown]
# ## Corollary 3.5 without its logarithm
#
# **Corollary 15.5.** If $n^{k-1} \|Df\|_1 \le V$, and $n\lambda = 2b^{k-1/2}$
# for a power of two $b$, then
#
# $$
# \begin{aligned}
# \mathbb E \|\hat f - f^0\|_n^2 \le{} & \|f - f^0\|_n^2
# + \frac{8 V b^{k-1/2}}{n^k} \\
# & + \frac52 (k+1) \Big(\frac1b + \frac1n\Big) .
# \end{aligned}
# $$
#
# *Proof.* Take $S$ empty in Lemma 15.1 and Theorem 15.2. $\square$
#
# For a fixed $V$ and $b \asymp n^{2k/(2k+1)}$, the last two terms are of the
# order $n^{-2k/(2k+1)}$. That is the minimax rate of [chapter
# 7](07_minimax_rate.ipynb), with no logarithm. This rate is known from entropy
# arguments; see [Mammen and van de Geer
# (1997)](../docs/references.md#mammen-and-van-de-geer-1997) and [Tibshirani
# (2014)](../docs/references.md#tibshirani-2014). The corollary shows that
# projection arguments reach it too.
#
# ## Close knots of opposite sign
#
# **Corollary 15.6.** Fix $s \ge 1$, and suppose that a shortest interval lies
# at an end of the series or between opposite signs. For $k \ge 3$, at the best
# $\lambda$, $n \, \mathbb E W^2$ is of the order
#
# $$
# (n / n_{\min})^{1 - 1/(2k)} .
# \tag{15.7}
# $$
#
# For $k = 1$ and 2 it is at least of that order, and at most larger by a
# factor of the order $1 + \log n_{\min}$.
#
# *Proof.* Put $b_* = (n \, n_{\min}^{2k-1})^{1/(2k)}$, which is at least
# $n_{\min}$. Both $n / b_*$ and $(b_* / n_{\min})^{2k-1}$ equal (15.7). So
# Theorem 15.2 gives the upper bound, at a $b$ within a factor of 2 of $b_*$.
# For $k \le 2$, the factor $1 + \log n_{\min}$ comes from $A_q$, since
# $2r \le n_{\min}$. The term $\log b$ in $A_v$ adds no more, since
# $\log(n / n_{\min})$ is at most of the order (15.7). For the lower bound, use
# parts 1 and 3 of Theorem 15.3 if $n\lambda \le b_*^{k-1/2}$, and part 4
# otherwise. $\square$
#
# For $k = 1$ and $n_{\min} = \sqrt n$, the worst-case risk thus decreases like
# $n^{-3/4}$, up to a logarithm. That explains the slope that we measured in
# [chapter 6](06_adaptive_rate.ipynb) at the best $\lambda$.
#
# Here we keep two knots 8 rows apart, and let $n$ grow. The control has equal
# signs, so the corollary does not apply to it.

# %%
ns, rows = 2 ** np.arange(largest - 4, largest + 3, 2), []
for k in (1, 2, 3):
    slopes = {}
    for name, signs in (("+ −", [1, -1]), ("+ +", [1, 1])):
        values = []
        for n in ns:
            S = pk.ActiveSet(n, k, [n // 2, n // 2 + 8], signs)
            b = (n * 8.0 ** (2 * k - 1)) ** (1 / (2 * k))
            if name == "+ +":
                b = n / 4
            values.append(at_the_best_lam(S, b / 2.0 ** np.arange(5)))
        slopes[name] = Errors(np.array(values)).slope(ns)
    exponent = 1 - 1 / (2 * k)
    rows.append({"k": k, "1 − 1/(2k)": exponent} | slopes)
finding(
    "with opposite signs, n × error grows with the exponent 1 - 1/(2k)",
    [abs(row["+ −"].value - row["1 − 1/(2k)"]) < 0.06 for row in rows],
    measured=[row["+ −"] for row in rows],
    claimed="0.50, 0.75, 0.83, each within 0.06",
)
finding(
    "with equal signs it grows far more slowly",
    [row["+ +"].value < 0.2 for row in rows],
    measured=[row["+ +"] for row in rows],
    claimed="exponents below 0.2",
)
table(rows, digits=2)

# %% [markdown]
# The table has the slopes of $\log(n \times \text{risk})$ against $\log n$,
# with 95% confidence intervals.
#
# With equal signs the slopes are small, but that is compatible with growth
# like $\log n$. So we now measure, on a linear axis, how much a second knot of
# equal sign *adds* to $n \, \mathbb E W^2$ if it lies two rows from the first.
# We take $k = 3$ and $b = n/16$, and use the same noise with and without that
# knot. A second knot in the very next row is the control.


# %%
def with_knots(n, offsets):
    """n W² in many draws, for positive jumps near the middle."""
    S = pk.ActiveSet(n, 3, n // 2 + np.array(offsets), [1] * len(offsets))
    return n * pk.worst_case_error(S, lam_for(S, n / 16), 32 * draws, seed)


ns = 2 ** np.arange(7, largest + 3, 3)
alone = np.array([with_knots(n, [0]) for n in ns])
added = {
    gap: Errors(np.array([with_knots(n, [0, gap]) for n in ns]) - alone)
    for gap in (2, 1)
}
rises = np.array([each.mean[-1] - each.mean[0] for each in added.values()])
spreads = [np.hypot(*each.standard_error[[0, -1]]) for each in added.values()]
finding(
    "the increase grows with n for a knot two rows away, but not for one row",
    (rises / spreads > 3) == [True, False],
    measured=f"rises of {rises[0]:.1f} and {rises[1]:.1f}",
    claimed="only the first is over three standard errors",
)

# %% tags=["figure"]
figure, (ax,) = panels(
    "For k = 3, a close knot of equal sign adds a term that grows like log n"
)
plot_errors(ns, added[2], ax, color=colour(3), fmt="o-", label="two rows away")
plot_errors(ns, added[1], ax, color="0.4", fmt="o-", label="in the next row")
ax.set(xlabel="n", yscale="linear", ylabel="increase of n × risk")
ax.legend(title="the second knot is")
show(figure, "15_equal_signs")

# %% [markdown]
# The increase is close to linear in $\log n$. This is a measurement, and we
# have not proved it. It suggests that the rate $(s+1)/n$ for $k \ge 3$ needs
# comparable intervals even between equal signs.
#
# To reach the rate $(s+1)/n$, *every* estimator needs some condition on the
# intervals. [Shen et al. (2022)](../docs/references.md#shen-et-al-2022) show
# that for ordinary splines with free knots and more than $k + 1$ pieces, the
# minimax rate is $(s+1) \log(en/(s+1)) / n$. With close knots of opposite
# sign, the trend filter loses far more than that logarithm. [Fan and Guan
# (2018)](../docs/references.md#fan-and-guan-2018) showed that total variation
# denoising does not always attain the minimax rate for sparse signals.
#
# ## The exact rate at the paper's λ
#
# Must $\lambda$ be below the paper's threshold to attain the exact order? For
# $k = 1$ and 2 it need not be.
#
# **Proposition 15.7.** Let $A$ be the bound of Theorem 15.2 at
# $n\lambda_b = 2b^{k-1/2}$. For every $k$ and every $\lambda \ge \lambda_b$,
#
# $$
# n \, \mathbb E W^2
# \le 2A + \frac{2 (n\lambda)^2 s B_k}{(n_{\min}/2)^{2k-1}} .
# \tag{15.8}
# $$
#
# *Proof.* Let $q$ be the minimiser in (15.1) at $\lambda_b$. Let $\tilde q$
# consist of the bumps of Step 1, but with $\gamma = 2$ and $r = n_{\min}/2$.
# The admissible vectors form a convex set, so
# $(\lambda_b q + (\lambda - \lambda_b) \tilde q) / \lambda$ is admissible.
# Insert it in (15.1):
#
# $$
# \sqrt n \, W
# \le \|\epsilon - n\lambda_b D'q\|_2 + n\lambda \|D'\tilde q\|_2 .
# $$
#
# The square of the first term has an expectation of at most $A$. The vector
# $\tilde q$ has no cusp, so (13.6) holds for it at every $k$, and gives
# $\|D'\tilde q\|_2^2 \le s B_k / r^{2k-1}$. $\square$
#
# Now let the intervals be comparable, with $n_{\min} \ge 2$, and fix $u$. At
# the paper's $\lambda_{1.1}$, $(n\lambda)^2$ is at most of the order
# $n_{\max}^{2k-1} \log n$. The largest power of two $b \le n_{\max}/2$ has
# $\lambda_b \le \lambda_{1.1}$. So by (15.8), the worst-case risk is at most
# of the order
#
# $$
# (1 + s \log n) / n ,
# $$
#
# which has one logarithm where Corollary 1.2 has two.
#
# - For $k = 1$ and 2, that is the exact order if $s + 1 \le n^a$ for a fixed
#   $a < 1$, since then $\log(n/(s+1)) \ge (1 - a) \log n$.
# - For $k \ge 3$ and a fixed $s \ge 1$, part 4 of Theorem 15.3 shows that the
#   risk at $\lambda_{1.1}$ is at least of the order $\log n / n$. So only a
#   smaller $\lambda$ attains the exact order.
#
# The table divides the simulated $n \, \mathbb E W^2$ at $\lambda_{1.1}$ by
# $n$ times the exact order, for $s = 3$.


# %%
def at_a_larger_lam(S, b, lam):
    """The bound (15.8)."""
    energy = S.s * smooth_energy(S.k) / (S.n_i.min() / 2) ** (2 * S.k - 1)
    return 2 * upper_bound(S, b) + 2 * (S.n * lam) ** 2 * energy


rows, growth = [], []
for k in (1, 2, 3, 4):
    ratios = {}
    for length in (2**6, 2 ** (largest // 2 + 3), 2**largest):
        S = alternating(k, 3, length)
        lam = pk.lambda_1_1(S, u=1)
        risk = worst(S, lam).mean()
        bound = at_a_larger_lam(S, length // 2, lam)
        assert risk <= bound, f"{k=}, {length=}: {risk=}, {bound=}"
        order = 1 + S.s * (log(length) if k <= 2 else 1)
        ratios[f"length {length}"] = risk / order
    first, *_, last = ratios.values()
    growth.append(last / first)
    rows.append({"k": k} | ratios)
finding(
    "at the paper's λ, this ratio grows with n for k = 3 and 4 only",
    (np.array(growth) > 1.1) == [False, False, True, True],
    measured=np.round(growth, 2),
    claimed="last / first is above 1.1 for k = 3 and 4 only",
)
table(rows)

# %% [markdown]
# ## What was known
#
# [Guntuboyina et al. (2020)](../docs/references.md#guntuboyina-et-al-2020)
# proved the rate $1/n$, up to a logarithm, for splines with few knots. Their
# result holds for every $k$, and for both the constrained and the penalised
# filter. For $k = 1$ their rate is that of our table. For the penalised filter
# with $k \ge 2$ they have a factor $(s+1)^{2k}$, which the paper improves. For
# $k = 1$, the paper itself calls one of its logarithms superfluous, and
# attributes it to the use of projections. It points to [van de Geer
# (2020)](../docs/references.md#van-de-geer-2020), who removes it with entropy
# arguments.
#
# ## Summary
#
# - With comparable intervals, and a $\lambda$ below the paper's, the filter
#   has the oracle's rate for $k \ge 3$. For $k = 1$ and 2, each knot adds a
#   term $\log(n/(s+1)) / n$ to the worst-case risk, at any $\lambda$ that is
#   chosen in advance. For those $k$, the paper's own $\lambda$ attains the
#   exact order if $s + 1 \le n^a$ for a fixed $a < 1$.
# - The upper bound is an oracle inequality for any $f$. Its proof projects on
#   blocks that depend on the noise, and so needs no logarithm in $\lambda$.
# - One short interval between opposite signs multiplies the risk by a power of
#   $n / n_{\min}$.
# - The constants are crude. For a usable number, take `log_free_bound`
#   (chapter 13, for $k \ge 3$) or `worst_case_error` (chapter 9).
#
# ## Exercises
#
# **Exercise 1.** Why do the test vectors of part 2 not exist for $k \ge 3$?
# Show that if $\eta \ne 0$ vanishes on the first and last $k$ points, then no
# entry of $D\eta$ is as large in absolute value as all the others together.
#
# <details><summary>Solution</summary>
#
# By summation by parts, $D\eta$ is orthogonal to the polynomials of degree
# below $k$. So its entries add up to 0, and $D\eta \ne 0$. Suppose that
# $(D\eta)_t$ were as large as all the others together. Then the others would
# all have the opposite sign or be 0, and not all would be 0. So
# $\sum_j (j - t)^2 (D\eta)_j \ne 0$, although $(j - t)^2$ has a degree below
# $k$.
#
# </details>
#
# **Exercise 2.** Without knots the table gives the rate $1/n$, even for
# $k = 1$. What is the limit of $n \, \mathbb E W^2$ as $\lambda$ grows? Check
# it.
#
# <details><summary>Solution</summary>
#
# If $S$ is empty, then $q^0 = 0$, and the room is $n\lambda$ in every row. As
# $\lambda$ grows, the probability that the single block of all points fails
# tends to 0. The fit is then the least-squares polynomial, and the limit is
# $k$. The check, for $k = 2$, has a standard error of 0.1.
#
# </details>

# %% tags=["solution"]
S = pk.ActiveSet(1000, 2, [], [])
print(f"{S.n * pk.worst_case_error(S, lam_for(S, 1024), 400).mean():.1f}")
