# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 14. Other loss functions
#
# Section 4 of the paper closes by saying that its method extends to other loss
# functions, and cites [van de Geer
# (2020)](../docs/references.md#van-de-geer-2020) for the logistic loss. This
# chapter fits counts, proportions and data with outliers. Then it asks whether
# those filters adapt to the number of knots, as the least-squares filter does.
# We only *measure* that, and do not prove it.
#
# > This chapter is our supplement. Language models wrote it, and it is not
# > peer reviewed.
#
# **Functions used:** [`trend_filter`](../docs/api.md#solver),
# [`read_series`](../docs/api.md#own-data),
# [`simulation.equispaced`](../docs/api.md#simulation),
# [`simulation.spline_signal`](../docs/api.md#simulation),
# [`simulation.Errors`](../docs/api.md#simulation),
# [`simulation.finding`](../docs/api.md#simulation).

# %% tags=["parameters"]
largest = 14  # n runs from 2^8 to 2^largest
replicates = 50
seed = 0

# %% tags=["setup"]
import numpy as np
import pandas as pd
from scipy.special import expit

import paperkit as pk
from paperkit.plotting import colour, panels, plot_errors, show, table
from paperkit.simulation import Errors, equispaced, finding, spline_signal

if largest < 10:
    raise ValueError(f"largest must be at least 10, not {largest}")
if replicates < 2:
    raise ValueError(f"replicates must be at least 2, not {replicates}")

# %% [markdown]
# ## The objective
#
# We replace the squared error by twice a loss function:
#
# $$
# \frac2n \sum_i \omega_i \, \mathrm{loss}(y_i, f_i) + 2\lambda \|Df\|_1 .
# $$
#
# The $\omega_i$ are weights of the observations. As in a generalised linear
# model, $f$ is the **linear predictor** (`fit.link`), and the fitted mean is a
# function of it: positive for counts, and between 0 and 1 for proportions. The
# knots and the polynomial pieces belong to $f$.
#
# ## Counts: the Poisson loss
#
# For counts the loss is the negative Poisson log-likelihood $e^f - yf$, and
# the mean is $e^f$. We smooth a histogram of the durations of 62 strikes in US
# manufacturing, in bins of four days (Bureau of Labor Statistics, through
# Kennan, 1985).

# %%
days = pd.read_csv("data/strikes.csv").days
counts, edges = np.histogram(days, np.arange(0, 304, 4))
fits = [
    pk.trend_filter(counts, 2, x=edges[:-1] + 2, loss=loss)
    for loss in ("gaussian", "poisson")
]
least = [fit.fitted.min() for fit in fits]
finding(
    "least squares fits a negative count, and the Poisson filter does not",
    least[0] < 0 < least[1],
    measured=least,
    claimed="the first minimum is negative, and the second positive",
)

# %% tags=["figure"]
figure, axes = panels(
    "Least squares goes negative here; the Poisson fit cannot",
    1,
    2,
    sharey=True,
)
for fit, ax, name in zip(fits, axes, ("gaussian", "poisson"), strict=True):
    fit.plot(ax, band=True).set(title=name, xlabel="days")
    ax.axhline(0, color="k", linewidth=0.5)
axes[0].set_ylabel("strikes")
show(figure, "14_counts")

# %% [markdown]
# The shaded regions are pointwise 95% confidence bands. The variance of a
# count grows with its mean, and the Poisson band allows for that. The
# least-squares band estimates the variance from 41 neighbouring bins, most of
# them with small counts, so it is too narrow on the left. [The
# manual](../docs/bands.md) says how the bands are computed, and where else
# their coverage is too low.
#
# ## Proportions: the logistic loss
#
# The logistic loss is $\log(1 + e^f) - yf$, and $f$ is the log odds. Here $y$
# is the proportion of respondents of each age who watch the news on television
# daily, and the weight is the number of respondents (American National
# Election Studies, 1996).

# %%
news = pd.read_csv("data/news.csv")
share = news.daily / news.asked
fit = pk.trend_filter(
    share, 2, x=news.age, weights=news.asked, loss="logistic"
)
print("at 25, 50 and 75:", fit.predict([25, 50, 75]).round(2))

# %% tags=["figure"]
figure, (ax,) = panels("In this survey, daily viewing rises with age")
fit.plot(ax, band=True).set(xlabel="age", ylabel="share who watch daily")
show(figure, "14_proportions")

# %% [markdown]
# This fit has no knot, so its log odds are linear in age, as in ordinary
# logistic regression.
#
# ## Outliers: Huber's loss
#
# The loss of [Huber (1964)](../docs/references.md#huber-1964) is quadratic up
# to a threshold, and linear beyond it. So the influence of one observation is
# bounded. US inflation (FRED, Federal Reserve Bank of St. Louis) has one
# extreme quarter, at the end of 2008. We also replace three values by $-99$, a
# code that old files often use for a missing value.

# %%
inflation = pk.read_series("data/us_economy.csv", y="inflation")
spoilt = inflation.y.copy()
spoilt[[40, 100, 160]] = -99
options = {"x": inflation.x, "nan_policy": "omit"}
fits = [
    pk.trend_filter(spoilt, 2, loss=loss, **options)
    for loss in ("gaussian", "huber")
]
print(fits[0])
clean = pk.trend_filter(inflation.y, 2, **options).fitted
distances = [np.std(fit.fitted - clean) for fit in fits]
finding(
    "Huber's fit is much nearer than least squares to the fit to clean data",
    distances[1] < distances[0] / 3,
    measured=f"{distances[1]:.2f} against {distances[0]:.2f}",
    claimed="nearer by a factor of 3 or more",
)

# %% tags=["figure"]
figure, axes = panels(
    "Three values of −99, off the scale, ruin least squares but not Huber",
    1,
    2,
    sharey=True,
)
for fit, ax, name in zip(fits, axes, ("gaussian", "huber"), strict=True):
    fit.plot(ax).set(title=name, ylim=(-11, 16))
    ax.plot(inflation.x, clean, "k:", linewidth=1, label="fit to clean data")
axes[1].legend(loc="lower left", bbox_to_anchor=(0, 0.05))
axes[0].set_ylabel("inflation (% a year)")
show(figure, "14_outliers")

# %% [markdown]
# [The default rule](../docs/choosing.md) ignores gross outliers when it
# chooses $\lambda$, and the printed summary names the worst of them. But at
# that $\lambda$, the least-squares fit still follows them. Huber's fit does
# not. It also ignores the dip of 2008, which the dotted fit follows.
#
# ## Do these filters adapt?
#
# We repeat the simulation of [chapter 6](06_adaptive_rate.ipynb), with a
# linear predictor $f$ that has three knots, and measure the error in $f$. The
# counts have the mean $25 e^f$, and each proportion comes from 25 trials. In
# the code, `sigma` is the standard deviation of a count, or of the number of
# successes, at $f = 0$.
#
# We set $n\lambda = \sigma b^{k-1/2}$, where $b$ acts as a bandwidth. At the
# smallest $n$ we take $b = 3$, so that variance makes up most of the error.
# From there we let $b$ grow in two ways.
#
# - The adaptive choice is $b \propto n$, as in Corollary 1.2.
# - The control is $b \propto n^{2k/(2k+1)}$, as for the minimax rate of
#   [chapter 7](07_minimax_rate.ipynb).
#
# If the filter gained nothing from the small number of knots, the adaptive
# choice could not have a steeper slope than $-2k/(2k+1)$.


# %%
def error(loss, S, b, replicate):
    rng = np.random.default_rng([seed, S.n, replicate])
    link, trials = spline_signal(S, 0.7), np.full(S.n, 25)
    if loss == "poisson":
        y, sigma = rng.poisson(trials * np.exp(link)) / trials, 5
    else:
        y, sigma = rng.binomial(trials, expit(link)) / trials, 2.5
    lam = sigma * b ** (S.k - 0.5) / S.n
    fit = pk.trend_filter(y, S.k, lam, weights=trials, loss=loss)
    return np.mean((fit.link - link) ** 2)


def study(loss, k, growth):
    values = []
    for n in ns:
        S, b = equispaced(n, k, [1, -1, 1]), 3 * (n / ns[0]) ** growth
        values.append([error(loss, S, b, r) for r in range(replicates)])
    return Errors(np.array(values))


def beats(slope, exponent):
    return slope.value + 3 * slope.standard_error < -exponent


ns, studies, rows = 2 ** np.arange(8, largest + 1, 2), {}, []
adaptive_beats, control_beats = [], []
for loss in ("poisson", "logistic"):
    for k in (1, 2, 3):
        minimax = 2 * k / (2 * k + 1)
        studies[loss, k] = study(loss, k, 1)
        slope = studies[loss, k].slope(ns)
        control = study(loss, k, minimax).slope(ns)
        adaptive_beats.append(beats(slope, minimax))
        control_beats.append(beats(control, minimax))
        rows.append(
            {
                "loss": loss,
                "k": k,
                "adaptive λ": slope,
                "control": control,
                "−2k/(2k+1)": -minimax,
            }
        )
finding(
    "at the adaptive λ, each slope is steeper than the minimax slope",
    adaptive_beats,
    measured=[f"{row['adaptive λ'].value:.2f}" for row in rows],
    claimed="below -2k/(2k+1), by three standard errors",
)
finding(
    "each control fails that check",
    not any(control_beats),
    measured=[f"{row['control'].value:.2f}" for row in rows],
    claimed="not below -2k/(2k+1) by three standard errors",
)
table(rows, digits=2)

# %% [markdown]
# The table has the slopes of the log error against $\log n$, with 95%
# confidence intervals. For $k = 1$ and 2 we expect a logarithmic factor to
# flatten the slope a little, as [chapter 15](15_exact_rate.ipynb) will show
# for least squares. The figure shows the errors at the adaptive $\lambda$.

# %% tags=["figure"]
figure, axes = panels(
    "With three knots, the error of f falls almost like 1/n",
    1,
    2,
    sharey=True,
)
for (loss, k), errors in studies.items():
    ax = axes[loss == "logistic"]
    plot_errors(ns, errors, ax, color=colour(k), label=f"k = {k}")
    ax.plot(ns, np.mean(errors.mean * ns) / ns, color=colour(k), linewidth=1)
    ax.set(title=f"{loss}, with lines of slope −1", xlabel="n")
    ax.set_xticks(ns, ns)
    ax.set_xticks([], minor=True)
axes[0].set_ylabel("mean squared error of f")
axes[0].legend()
show(figure, "14_rate")

# %% [markdown]
# ## Summary
#
# - The options `loss="poisson"`, `"logistic"` and `"huber"` fit counts,
#   proportions and data with outliers. Each fit is checked against its KKT
#   conditions, as for least squares.
# - For the Poisson and logistic filters with $k = 1, 2, 3$, the error in this
#   simulation decreases faster than the minimax rate $n^{-2k/(2k+1)}$. With a
#   $\lambda$ of the non-adaptive order it does not. We have proved neither
#   statement.
