# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown] tags=["lesson"]
# # 11. Your own data
#
# What is the trend of a series, where does it change, and how far can we trust
# the answer? The first half of this chapter is the report that
# `make fit DATA=file.csv` writes for a file of yours. Here it reads the
# quarterly inflation rate of the United States, in per cent a year (FRED,
# Federal Reserve Bank of St. Louis). The second half shows why the default
# choice of $\lambda$ is not always that of cross-validation.
#
# **Functions used:** [`trend_filter`](../docs/api.md#solver),
# [`tune`](../docs/api.md#own-data), [`find_breaks`](../docs/api.md#own-data),
# [`read_series`](../docs/api.md#own-data),
# [`SolverError`](../docs/api.md#solver),
# [`simulation.finding`](../docs/api.md#simulation).

# %% tags=["parameters"]
data = ""  # a CSV file
x = ""  # the columns, by name or number, if it is not plain which
y = ""
weights = ""
per = ""  # a column of exposures or trials: it divides y, and is the weight
k = 2  # 1 for steps, 2 for straight pieces, 3 or 4 for smooth curves
lam = None  # None lets the data choose
loss = "gaussian"  # or "poisson", "logistic" or "huber"
breaks = None  # the number of change points; None lets the data choose
dates = ""  # "dmy", "mdy" or "ymd"
decimal = ""  # "." or ","
separator = ""
encoding = ""
out = ""  # a folder for the tables and the figure

# %% tags=["setup"]
import os
from dataclasses import replace
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import display

import paperkit as pk
from paperkit.fitting import summary
from paperkit.plotting import colour, panels, save, show

# %% tags=["lesson"]
if not data:
    data, y = "data/us_economy.csv", y or "inflation"

# %% [markdown]
# ## The data and their trend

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

# A caution gives the whole command to run, so it needs the options of this
# run.
options = {"DATA": data, "X": x, "Y": y, "W": weights, "PER": per}
options |= {"K": None if k == 2 else k, "LAM": lam, "BREAKS": breaks}
options |= {"LOSS": None if loss == "gaussian" else loss, "DATES": dates}
options |= {"DECIMAL": decimal, "SEP": separator, "ENCODING": encoding}
options["OUT"] = os.environ.get("FIT_OUT") if out else None
with summary.errors_for_make(series.y_name, options):
    fit = pk.trend_filter(values, k, lam, points, w, "omit", loss=loss)

# The fit is reported even if the band or the change points fail.
band, pieces, missing = False, None, []
try:
    band = fit.band(draws=200 if len(values) < 20_000 else 40)
except (ValueError, pk.SolverError) as error:
    missing.append(summary.failure("There is no confidence band", error))
try:
    pieces = pk.find_breaks(
        values, min(k, 2), breaks, points, w, "omit", loss=loss
    )
except (ValueError, pk.SolverError) as error:
    missing.append(summary.failure("The change points are missing", error))

names = series.x_name, series.y_name
story = summary.opening(fit, pieces, names, [*series.notes, *missing], options)
display(summary.Text(story.paragraphs))


# %% tags=["figure"]
def labelled(ax):
    ax.set_xlabel(series.x_name, parse_math=False)
    ax.set_ylabel(series.y_name, parse_math=False)


title = "The fitted trend" + (", with its 95% confidence band" if band else "")
figure, (ax,) = panels(title)
labelled(fit.plot(ax, band))
show(figure, "11_fit")
summary.caption(fit, bool(band))

# %% tags=["summary"]
if story.cautions:
    display(summary.Text([], story.cautions))

# %% [markdown]
# ## The series in a few pieces
#
# The fitted trend may bend a little in many places. Here we keep only the
# *change points*, at which the level or the slope clearly changes. The pieces
# are a least-squares fit of all the values, including any that are far from
# their neighbours. (With `LOSS=`, that loss replaces least squares.)

# %% tags=["figure"]
if pieces:
    figure, (ax,) = panels("The series in a few pieces")
    labelled(pieces.plot(ax))
    show(figure, "11_breaks")
    display(summary.segments_table(pieces, names))

# %% [markdown]
# ## Technical summary
#
# The method is *trend filtering*. These are its terms, with the options of
# `make fit` that set them.
#
# - **k** (`K=`) is the shape of the pieces: 1 for steps, 2 for straight lines,
#   and 3 or 4 for smooth curves.
# - **lam**, or λ (`LAM=`), is the amount of smoothing. A larger λ gives fewer
#   **knots**, the places where one piece meets the next. **df**, the degrees
#   of freedom, is k plus the number of knots.
# - **Cross-validation** chooses the λ that best predicts observations which
#   were held out. For this choice only, values that are far from their
#   neighbours are replaced by typical ones. If the noise is clearly
#   correlated, **Mallows's Cp** chooses instead, since it allows for that.
# - The **objective** is the misfit plus the penalty for the knots. **Certified
#   optimal** means that the program has checked that no other fit makes it
#   smaller.
# - A **break** (`BREAKS=`) is a change point.
#
# The theorems about the error of this fit assume equally spaced points and
# independent noise, which real data seldom have.

# %% tags=["summary"]
print(
    f"{series.y_name!r} against {series.x_name!r}: {len(placed)} rows, "
    f"{np.isnan(values).sum()} without y, {(~placed).sum()} without x"
)
for result in filter(None, (fit, pieces)):
    print(str(result).partition("\nCaution")[0])  # those are above

# %% tags=["figure"]
if fit.selection:
    figure, (ax,) = panels("The estimated error for each amount of smoothing")
    fit.selection.plot(ax)
    show(figure, "11_choice")

# %% tags=["output"]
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
    segments = pd.DataFrame(
        columns=["start", "end", "size", "level" if k == 1 else "slope"]
    )
    if pieces:
        segments = pieces.segments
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
# Cross-validation holds out every fifth observation, and predicts it from the
# others. So it rewards whatever an observation has in common with its
# neighbours. If the noise is independent, that is only the signal. If the
# noise is correlated, the best *prediction* of $y$ follows the noise, and is a
# poor *estimate* of the signal.
#
# Our first example is a straight line, plus noise with a lag-one
# autocorrelation of only 0.3. The second is the real GDP of the United States
# (FRED, Federal Reserve Bank of St. Louis).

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

# %% tags=["lesson", "figure"]
figure, axes = panels(
    "Cross-validation (left) gives much rougher fits than the default",
    2,
    2,
    sharey="row",
)
for each, ax in zip(fits[:2], axes[:2], strict=True):
    each.plot(ax)
for each, ax in zip(fits[2:], axes[2:], strict=True):
    growth = 100 * 365.25 * each.predict(gdp.x, derivative=1) / each.fitted
    ax.plot(gdp.x, growth, color=colour(2), linewidth=1)
    ax.set_title(f"the slope of a fit with {len(each.knots)} knots")
    ax.tick_params(axis="x", labelsize=8)
axes[0].set_ylabel("a line plus noise")
axes[2].set_ylabel("GDP growth (% a year)")
show(figure, "11_cure")

# %% [markdown] tags=["lesson"]
# ## The default rule
#
# The default rule, `"auto"`, also fits a model of the noise to the residuals.
# If the noise has the covariance matrix $\Sigma$, and a fit acts like a
# projection $H$, then its risk is
#
# $$
# \mathbb E \|y - \hat f\|_n^2 + \frac{2 \, \mathrm{tr}(H\Sigma)}{n}
# - \frac{\mathrm{tr} \, \Sigma}{n} .
# \tag{11.1}
# $$
#
# For independent noise the middle term is $2 \sigma^2 \mathrm{df} / n$, and
# (11.1) leads to the $C_p$ of [Mallows
# (1973)](../docs/references.md#mallows-1973). Our $C_p$ omits the last term,
# which does not depend on the fit, so it is on the scale of the
# cross-validation error. Positive correlation concentrates the noise in the
# low frequencies, which are those that a fit absorbs. So each knot adds more
# to the middle term, and the best fit has fewer knots. When the rule minimises
# $C_p$ in place of the cross-validation error, it says so. Here are its report
# and the two curves for the straight line. The cross-validation error is least
# at a small λ, where the fit follows the noise. $C_p$ is least at a large λ,
# and it decides.

# %% tags=["lesson"]
print(fits[1].selection)

# %% tags=["lesson", "figure"]
figure, (ax,) = panels("For the straight line, $C_p$ decides λ")
fits[1].selection.plot(ax)
show(figure, "11_criterion")

# %% [markdown] tags=["lesson"]
# ## Summary
#
# - `trend_filter(y, k)` estimates the trend, `fit.band()` gives a confidence
#   band for it, and `find_breaks(y, k)` estimates its change points.
# - Cross-validation can mistake positively correlated noise for signal. The
#   default rule checks it against a model of the noise. `tune(y, k)` gives
#   plain cross-validation.
# - From one series, signal and correlated noise cannot always be told apart.
#   If the series is short, the default keeps the fit of cross-validation, and
#   offers the smoother reading in `fit.cautions`.
#   The default treats a regular cycle, such as the seasons, as signal. [The
#   manual](../docs/choosing.md) describes the rule, and [the
#   benchmarks](../docs/benchmarks.md#the-default-rule) measure its errors.
