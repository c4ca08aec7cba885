"""Record what a release stored, showed and returned.

    python -m tests.released.record COMMIT

Run this with that commit installed. Later code must agree with its output.
"""

import dataclasses
import importlib
import inspect
import json
import pickle
import pkgutil
import re
import sys
from pathlib import Path

import jupytext
import numpy as np

import paperkit as pk
from paperkit import datasets, plotting, simulation
from tools.layout import ROOT, scripts
from tools.parameters import defaults

FOLDER = Path(__file__).parent
DAYS, TICKS = np.timedelta64(3, "D"), np.timedelta64(7, "ns")


def calls():
    """Each case as a function, and points to predict at."""
    years, flow = datasets.nile()
    weeks, ppm = (values[:120] for values in datasets.co2())
    rng = np.random.default_rng(0)
    x, w = rng.uniform(0, 9, 80).round(1), rng.uniform(0.5, 2, 80)
    y = np.sin(x) + rng.normal(size=80) / 4
    dated = {"x": weeks, "nan_policy": "omit"}
    return {
        "even": (lambda: pk.trend_filter(flow, 3, 50), [0.5, 40, 120]),
        "cv": (lambda: pk.tune(flow, 1, x=years), [1890, 1950.5]),
        "dated": (
            lambda: pk.tune(ppm, 2, "cv-1se", **dated),
            weeks[::9] + DAYS,
        ),
        "tied": (lambda: pk.tune(y, 4, "sure", x=x, weights=w), [-1, 4.44]),
        "uneven": (lambda: pk.tune(y, 3, x=x + y / 9), [-1, 4.44]),
    }


def later_calls():
    """Likewise for what came with 3af8cb7: losses, times and "auto"."""
    rng = np.random.default_rng(1)
    t = np.arange(90)
    link = np.sin(t / 12)
    w = rng.integers(1, 9, 90)
    rates = rng.poisson(w * np.exp(link + 1)) / w
    shares = rng.binomial(w, 1 / (1 + np.exp(-2 * link))) / w
    y = 3 * link + rng.normal(size=90)
    wild = y + 50 * (t % 31 == 7)
    stamps = np.datetime64("2024-05-01T12:00", "ns") + 100 * t.astype("m8[ns]")
    hours = t.astype("m8[h]")
    poisson = {"weights": w, "loss": "poisson"}
    logistic = {"weights": w, "loss": "logistic"}
    huber = {"loss": "huber", "delta": 1.5}
    inside = [0.5, 44.4, 95]
    cases = {
        "poisson": lambda: pk.trend_filter(rates, 2, 0.3, **poisson),
        "poisson cv": lambda: pk.tune(rates, 3, **poisson),
        "logistic": lambda: pk.trend_filter(shares, 1, 0.05, **logistic),
        "huber": lambda: pk.trend_filter(wild, 2, 0.2, **huber),
        "huber tied": lambda: pk.tune(wild, 2, x=t // 3 * 3, **huber),
        "auto": lambda: pk.trend_filter(y, 3),
        "square root": lambda: pk.sqrt_trend_filter(y, 2, 0.2),
        "path": lambda: pk.trend_filter_path(y, 2)[9],
    }
    return {name: (call, inside) for name, call in cases.items()} | {
        "stamps": (
            lambda: pk.trend_filter(y, 1, 0.05, stamps),
            stamps + TICKS,
        ),
        "hours": (lambda: pk.trend_filter(y, 2, 0.01, hours), hours[::9]),
    }


def other_calls():
    """A call for each other class of result, and for the theory's numbers."""
    years, flow = datasets.nile()
    weeks, ppm = (values[:300] for values in datasets.co2())
    S = pk.ActiveSet(200, 3, [50, 100, 150], [1, -1, -1])
    ring = np.eye(6) - np.roll(np.eye(6), 1, axis=1)
    file = Path(pk.__file__).parent / "data/co2.csv"
    settings = [
        (np.zeros(n), simulation.filter_at(1, 0.1)) for n in (20, 40, 80)
    ]
    return {
        "Selection": lambda: pk.tune(flow, 2, "cv-1se").selection,
        "Breaks": lambda: pk.find_breaks(flow, 1, x=years),
        "dated Breaks": lambda: pk.find_breaks(ppm, 2, 2, weeks, None, "omit"),
        "Observations": lambda: pk.read_series(file),
        "ActiveSet": lambda: S,
        "GeneralActiveSet": lambda: pk.GeneralActiveSet(ring, [0, 3], [1, -1]),
        "AnalysisFit": lambda: pk.analysis_estimator(flow[:6], ring, 2),
        "Bound": lambda: pk.log_free_bound(S),
        "best Bound": lambda: pk.best_bound(S),
        "oracle Bound": lambda: pk.oracle_bound(flow, 1, 120),
        "mock vectors": lambda: pk.GeneralActiveSet(
            ring, [0], [1], mock_vectors=np.arange(6)
        ),
        "Certificate": lambda: pk.certificate(S, np.full(S.m, 1e-9)),
        "Interpolation": lambda: pk.optimal_interpolation(S),
        "Profile": lambda: pk.profile(3),
        "Errors": lambda: simulation.simulate(settings, 5),
        "Slope": lambda: simulation.simulate(settings, 5).slope([1, 2, 4]),
        "worst case": lambda: pk.worst_case_error(S, 5, draws=4),
        "sigma": lambda: pk.estimate_sigma(flow),
        "lambda_max": lambda: pk.lambda_max(flow, 2, loss="poisson"),
    }


def remarks():
    """Choices of λ that print a note or a caution, with their printed form."""
    t, noise = np.arange(280), np.random.default_rng(2).normal(size=300)
    weekly = t / 6 - 25 * (t % 7 > 4) + noise[:280]
    correlated = t / 50 + np.convolve(noise, 0.8 ** np.arange(21), "valid")
    chosen = [pk.trend_filter(y, 2).selection for y in (weekly, correlated)]
    return [(selection, repr(selection)) for selection in chosen]


def observe(fit, points):
    names = "lam fitted knots signs jumps df objective knot_locations"
    seen = {name: getattr(fit, name) for name in names.split()}
    if fit.selection:
        for name in ("lams", "errors", "standard_errors", "rule"):
            seen[name] = getattr(fit.selection, name)
    return seen | {"predicted": fit.predict(points)}


def attributes(result):
    """Each public attribute that is plain data, or the result if it is."""
    if not dataclasses.is_dataclass(result):
        return {"value": result}
    seen = {}
    for name in {*dir(result), *result.__dataclass_fields__}:
        if name[0] == "_" or name == "active_set":
            continue
        value = getattr(result, name)
        if name == "segments":
            seen |= {column: value[column].to_numpy() for column in value}
        elif name == "D":
            seen[name] = value.toarray()
        elif name == "S" and value is not None:
            seen["S.positions"] = value.positions
        elif name != "gap" and not callable(value):
            seen[name] = value
    return seen


def parameters(function):
    return [
        str(p.replace(annotation=p.empty))
        for p in inspect.signature(function).parameters.values()
    ]


def interface():
    """For each public name, its parameters or its attributes."""
    found = {f"pk.{name}": getattr(pk, name) for name in pk.__all__}
    for module in (datasets, plotting, simulation):
        for name, member in vars(module).items():
            if getattr(member, "__module__", "") == module.__name__:
                found[f"{module.__name__}.{name}"] = member
    listing = {}
    for name, member in found.items():
        if "._" in name:
            continue
        if inspect.isfunction(member):
            listing[name] = parameters(member)
        elif dataclasses.is_dataclass(member):
            names = {*dir(member), *member.__dataclass_fields__}
            listing[name] = sorted(n for n in names if n[0] != "_")
    return listing


def methods():
    """The parameters of each public method."""
    listing = {}
    for name, kind in vars(pk).items():
        if name in pk.__all__ and inspect.isclass(kind):
            for method, function in inspect.getmembers(kind):
                if inspect.isfunction(function) and method[0] != "_":
                    listing[f"pk.{name}.{method}"] = parameters(function)
    return listing


def import_paths():
    """For each module without an underscore, the public names it defines."""
    listing = {}
    for _, name, _ in pkgutil.walk_packages(pk.__path__, "paperkit."):
        if "._" not in name:
            module = importlib.import_module(name)
            listing[name] = [
                public
                for public in pk.__all__
                if inspect.getmodule(getattr(pk, public)) is module
                and public != "datasets"
            ]
    # A nested module with no public name is no part of the interface.
    return {a: b for a, b in listing.items() if b or a.count(".") == 1}


def commands():
    """The make targets, the options of make fit, and notebook parameters."""
    makefile = (ROOT / "Makefile").read_text()
    listing = {
        "make": re.findall(r"(?m)^(\w+):.*## ", makefile),
        "make fit": re.search(r"FIT_OPTIONS := (.*)", makefile)[1].split(),
    }
    for script in scripts():
        listing[script.stem] = [*defaults(jupytext.read(script))]
    return listing


def write_listing(path, listing):
    lines = (f'"{a}": {json.dumps(b)}' for a, b in listing.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main(commit):
    folder = FOLDER / commit
    folder.mkdir(exist_ok=True)
    fits = {}
    for name, (call, points) in (calls() | later_calls()).items():
        fit = call()
        fits[name] = fit, observe(fit, points)
    (folder / "fits.pickle").write_bytes(pickle.dumps(fits))
    others = {}
    for name, call in other_calls().items():
        result = call()
        others[name] = result, attributes(result)
    (folder / "others.pickle").write_bytes(pickle.dumps(others))
    (folder / "remarks.pickle").write_bytes(pickle.dumps(remarks()))
    write_listing(folder / "interface.json", interface() | methods())
    write_listing(folder / "paths.json", import_paths())
    write_listing(folder / "commands.json", commands())


if __name__ == "__main__":
    main(sys.argv[1])
