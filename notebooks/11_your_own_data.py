# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown] tags=["lesson"]
# # Your own data
#
# What is the trend, where does it change, and how far can we trust the answer?
# The first half of this chapter is the report that `make fit DATA=file.csv`
# writes for a file of yours. Here it reads the weekly CO₂ record of Mauna Loa
# (Keeling and Whorf, 2004). The second half shows why cross-validation alone
# would have failed.

# %% tags=["parameters"]
data = ""  # a CSV file
x = ""  # the columns, by name or number, if it is not plain which
y = ""
weights = ""
per = ""  # a column of exposures or trials: it divides y, and is the weight
k = 2  # 1 for steps, 2 for straight pieces, 3 or 4 for smooth curves
lam = None  # None lets the data choose
loss = "gaussian"  # or "poisson", "logistic" or "huber"
breaks = None  # their number; None lets the data choose
dates = ""  # "dmy", "mdy" or "ymd"
decimal = ""  # "." or ","
separator = ""
encoding = ""
out = ""  # a folder for the tables and the figure

# %%
from dataclasses import replace
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import paperkit as pk
from paperkit.plotting import panels, save, show

# %% tags=["lesson"]
data = data or Path(pk.__file__).parent / "data/co2.csv"

# %% [markdown]
# ## The fit

# %% tags=["summary"]
series = pk.read_series(
    data, x, y, dates, decimal, separator, encoding, per or weights
)
if per:
    exposures = np.where(series.weights > 0, series.weights, np.nan)
    series = replace(
        series, y=series.y / exposures, y_name=f"{series.y_name} / {per}"
    )
placed = ~pd.isna(series.x)
values, points = series.y[placed], series.x[placed]
w = None if series.weights is None else series.weights[placed]
fit = pk.trend_filter(values, k, lam, points, w, "omit", loss=loss)

print(
    f"{series.y_name!r} against {series.x_name!r}: {len(placed)} rows, "
    f"{np.isnan(values).sum()} without y, {(~placed).sum()} without x",
    *series.notes,
    fit,
    sep="\n",
)


# %%
def labelled(ax):
    ax.set_xlabel(series.x_name, parse_math=False)
    ax.set_ylabel(series.y_name, parse_math=False)


title = "The fit, with a tick for each knot"
try:
    band = fit.band(draws=200 if len(values) < 20_000 else 40)
    title += ", and its band"
except ValueError as error:
    band = False
    print(f"There is no band: {error}.")
figure, (ax,) = panels(title)
labelled(fit.plot(ax, band))
show(figure, "11_fit")

# %% [markdown]
# The shaded band, which may be too thin to see, aims to hold the mean at each
# single point with probability 95%. It falls short at sharp changes. A grey
# vertical strip marks a gap in the data. Rows without a value are left out,
# and still get a fitted value. If the fit follows a regular cycle, a dashed
# line shows the trend under it.
#
# ## Breaks and segments
#
# The fit above bends a little at many knots. Next we look only for the few
# places where the level or the slope clearly changes, with the best line or
# level between them. Slopes are for each unit of x, or for each day if x holds
# dates.

# %% tags=["summary"]
pieces = pk.find_breaks(
    values, min(k, 2), breaks, points, w, "omit", loss=loss
)
print(pieces)

# %%
figure, (ax,) = panels("The series in a few pieces")
labelled(pieces.plot(ax))
show(figure, "11_breaks")
segments = pieces.segments
segments.astype(str).assign(
    **{segments.columns[-1]: segments.iloc[:, -1].map("{:.4g}".format)}
)

# %% [markdown]
# ## How λ was chosen
#
# A larger λ gives fewer knots, and fewer parameters (df). The curve below is
# the error of predicting points that are held out, which is called
# cross-validation. Its minimum is taken, unless the residuals show it to be
# wrong. Then λ minimises another estimate of the error, the risk, which is not
# drawn.
#
# The fit is the exact minimiser for its λ. The theorems about its error assume
# an even grid and independent noise, which real data seldom have.

# %%
print(fit.selection or f"lam = {lam:g} was given.")
if fit.selection:
    figure, (ax,) = panels("The error of predicting points that are held out")
    fit.selection.plot(ax)
    show(figure, "11_choice")

# %%
if out:
    folder = Path(out)
    folder.mkdir(parents=True, exist_ok=True)
    result = pd.DataFrame({"x": series.x, "y": series.y, "fitted": np.nan})
    result.loc[placed, "fitted"] = fit.fitted
    result.to_csv(folder / "fitted.csv", index=False)
    limits = pd.DataFrame({"x": series.x, "lower": np.nan, "upper": np.nan})
    if band:
        limits.loc[placed, ["lower", "upper"]] = np.transpose(band)
    limits.to_csv(folder / "band.csv", index=False)
    knots = pd.DataFrame({"x": fit.knot_locations, "jump": fit.jumps})
    knots.to_csv(folder / "knots.csv", index=False)
    segments.to_csv(folder / "segments.csv", index=False)
    figure, axes = panels(title, 2 if fit.selection else 1)
    labelled(fit.plot(axes[0], band))
    if fit.selection:
        fit.selection.plot(axes[1])
    save(figure, folder / "fit")
    plt.close(figure)

# %% [markdown] tags=["lesson"]
# ## When cross-validation fails
#
# Cross-validation hides every fifth point, and predicts it from the others.
# That rewards whatever a point has in common with its neighbours. If the noise
# is independent, that is only the mean. If it is correlated, the best
# *prediction* follows the noise, and is a poor *estimate* of the mean.
#
# Here is a straight line, under noise with a correlation of just 0.3 between
# neighbours. Below it is the real GDP of the United States (from FRED, Federal
# Reserve Bank of St. Louis).

# %% tags=["lesson"]
from scipy.signal import lfilter

from paperkit.simulation import finding

line = 0.01 * np.arange(500)
noisy = line + lfilter(
    [1], [1, -0.3], np.random.default_rng(0).normal(size=500)
)
gdp = pk.read_series("data/us_economy.csv", y="gdp")
fits = [
    pk.tune(observed, 2, rule, x=at)
    for observed, at in ((noisy, None), (gdp.y, gdp.x))
    for rule in ("cv", "auto")
]
errors = [np.mean((each.fitted - line) ** 2) for each in fits[:2]]
finding(
    "on the line, the default has a far smaller error than cross-validation",
    errors[1] < errors[0] / 20,
    measured=f"{errors[1]:.3f} against {errors[0]:.3f}",
    claimed="smaller by a factor of 20 or more",
)
finding(
    "on GDP, it uses far fewer degrees of freedom",
    fits[3].df < fits[2].df / 5,
    measured=f"{fits[3].df} against {fits[2].df}",
    claimed="fewer by a factor of 5 or more",
)

# %% tags=["lesson"]
figure, axes = panels(
    "Here cross-validation (left) follows the noise; the default does not",
    2,
    2,
    sharey="row",
)
for each, ax in zip(fits, axes, strict=True):
    each.plot(ax).tick_params(labelsize=8)
axes[0].set_ylabel("a line and noise")
axes[2].set_ylabel("GDP (10⁹ dollars)")
show(figure, "11_cure")

# %% [markdown] tags=["lesson"]
# ## The cure
#
# The default rule, `"auto"`, asks a second question: what do the residuals
# look like? It finds the fit whose residuals, together with a simple model of
# their correlation, predict the data best, and takes them for the noise.
#
# If that noise has the covariance $\Sigma$, and a fit acts like a projection
# $H$, then the expected squared error is
#
# $$
# \mathbb E \|y - \hat f\|_n^2 + \frac{2 \operatorname{tr}(H\Sigma)}{n}
# - \frac{\operatorname{tr} \Sigma}{n} .
# $$
#
# For independent noise the middle term is $2 \sigma^2 \mathrm{df} / n$, as in
# [Mallows (1973)](../docs/references.md#mallows-1973), where df counts the
# fit's parameters. Positive correlation puts the noise in the low frequencies,
# just those that a fit absorbs. So each knot costs more, and the best fit has
# fewer. The rule minimises this estimate, but only when the data show
# cross-validation to be wrong, and it says so. Here is its report for the
# straight line.

# %% tags=["lesson"]
print(fits[1].selection)

# %% [markdown] tags=["lesson"]
# ## Summary
#
# - `trend_filter(y, k)` gives the trend, `find_breaks(y, k)` the places where
#   it changes, and `fit.band()` its uncertainty.
# - Cross-validation can take positively correlated noise for signal. The
#   default checks it against a model of the noise; `tune(y, k)` is the plain
#   rule.
# - From one series, signal and correlated noise cannot always be told apart.
#   The default counts a regular cycle, such as the seasons above, as signal,
#   and gives the λ for the trend under it.
#   [The manual](../docs/choosing.md) has the details, and the measured errors.
