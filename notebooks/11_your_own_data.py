# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Your own data
#
# This notebook fits one series, chooses λ, and lists where the trend changes.
# By default it uses the weekly CO₂ record of Mauna Loa (Keeling and Whorf,
# 2004), with its real gaps. `make fit DATA=file.csv` runs it on a file of
# yours.
#
# **The paper's bounds assume an even grid and independent noise.** Real data
# seldom have both. The fit is the exact minimiser for any data, but no theorem
# about its error comes with it.

# %% tags=["parameters"]
data = ""  # a CSV file; empty for the CO₂ series
x = ""  # the columns, by name or number, if it is not plain which
y = ""
k = 2  # 1 for steps, 2 for straight pieces, 3 or 4 for smooth curves
lam = None  # None chooses it by cross-validation
dates = ""  # "dmy" or "mdy"
decimal = ""  # "." or ","
separator = ""
encoding = ""
out = ""  # a folder for the tables and the figure

# %%
from pathlib import Path

import numpy as np
import pandas as pd

import paperkit as pk
from paperkit._files import Observations, read_series
from paperkit.plotting import panels, save, show

if data:
    series = read_series(data, x, y, dates, decimal, separator, encoding)
else:
    series = Observations("date", "CO₂ (ppm)", *pk.datasets.co2())
placed = ~pd.isna(series.x)
points, values = series.x[placed], series.y[placed]

# %% [markdown]
# ## The fit
#
# Rows without a value are left out, and still get a fitted value. Dates count
# in days. Unless λ is given, cross-validation picks it: each fold hides every
# fifth point and predicts it from the others.

# %% tags=["summary"]
fit = pk.trend_filter(values, k, lam, x=points, nan_policy="omit")
print(
    f"{series.y_name!r} against {series.x_name!r}: {len(placed)} rows,",
    end=" ",
)
print(f"{np.isnan(values).sum()} without y, {(~placed).sum()} without x")
print(fit)
if fit.selection and fit.lam == fit.selection.lams.min():
    print("That is the least lam tried: the noise is slight or correlated.")

# %%
figure, axes = panels(
    "The fit, with a tick for each knot", 2 if fit.selection else 1
)
fit.plot(axes[0])
axes[0].set_xlabel(series.x_name, parse_math=False)
axes[0].set_ylabel(series.y_name, parse_math=False)
if fit.selection:
    fit.selection.plot(axes[1])
if out:
    Path(out).mkdir(parents=True, exist_ok=True)
    save(figure, Path(out) / "fit")
show(figure, "11_fit")

# %% [markdown]
# ## Should you trust this λ?
#
# Cross-validation treats whatever neighbours have in common as signal. In the
# CO₂ record that includes the seasons and even weekly wiggles, so its fit
# nearly interpolates. Here are the other two rules: the one-standard-error
# rule prefers a simpler fit, and SURE (Stein's unbiased risk estimate) relies
# on an estimate of the noise level σ.

# %%
options = {"x": points, "nan_policy": "omit"}
print(f"σ is about {pk.estimate_sigma(values, k, **options):.3g}")
for rule in ("cv-1se", "sure") if fit.selection else ():
    other = pk.tune(values, k, rule, **options)
    print(f"{rule}: lam = {other.lam:.3g}, {len(other.knots)} knots")

# %% [markdown]
# ## Where the trend changes
#
# A list of knots helps only if it is short. If the fit has more than ten, we
# double λ until it does not. For k = 1 a jump is the height of a step, and for
# k = 2 it is the change of slope, per unit of x.

# %%
coarse = fit
least = 1e-9 * pk.lambda_max(values, k, **options)
while len(coarse.knots) > 10:
    coarse = pk.trend_filter(
        values, k, 2 * coarse.lam or least or 1, **options
    )
figure, (ax,) = panels("The series with at most ten knots")
coarse.plot(ax).set_ylabel(series.y_name, parse_math=False)
show(figure, "11_coarse")
jumps = [f"{jump:+.3g}" for jump in coarse.jumps]
pd.DataFrame({"jump": jumps}, index=coarse.knot_locations)

# %% [markdown]
# ## The result
#
# The table is for the first fit, with one line for each row of the input, in
# its order. `fit.predict` gives values at any other x.

# %%
result = pd.DataFrame({"x": series.x, "y": series.y, "fitted": np.nan})
result.loc[placed, "fitted"] = fit.fitted
if out:
    result.to_csv(Path(out) / "fitted.csv", index=False)
    knots = pd.DataFrame({"x": fit.knot_locations, "jump": fit.jumps})
    knots.to_csv(Path(out) / "knots.csv", index=False)
result.head(8).round({"fitted": 3})

# %% [markdown]
# Try `k = 1` to look for shifts of level, or `lam = 0.01` for a smooth
# seasonal cycle.
