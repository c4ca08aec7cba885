"""A search says when a numerical failure may have cost it the best bound."""

import pickle

import numpy as np
import pytest
from numpy.random import default_rng as R

import paperkit as pk
from paperkit import difference_operator as delta
from paperkit.bounds.supplement import knot_search


@pytest.mark.slow
def test_a_rank_that_cannot_be_found():
    f0 = 3 * np.sin(0.006 * np.arange(1000))
    advice = r"rank of D.*Try oracle_bound\(f0, k=6\)"
    with pytest.warns(RuntimeWarning, match=advice) as caught:
        bound = pk.oracle_bound(f0, D=delta(1000, 6))
    assert len(caught) == 1 and caught[0].filename == __file__
    printed = " ".join(repr(pickle.loads(pickle.dumps(bound))).split())
    assert str(caught[0].message) in printed and "raw data" not in printed
    assert pk.oracle_bound(f0, k=6).total < bound.total / 10


@pytest.mark.slow
def test_rows_that_had_to_be_mock():
    x = np.sort(R(0).uniform(0, 960, 960))
    with pytest.warns(RuntimeWarning, match="float64 cannot.*Try ridge_bound"):
        bound = pk.oracle_bound(3 * np.sin(x / 160), D=delta(960, 4, x))
    assert "may be far larger" in repr(bound)


def test_a_failure_in_the_search_for_knots(monkeypatch):
    def fail(*_):
        raise pk.SolverError("it failed. Do something else")

    f0 = 5.0 * abs(np.arange(60) - 20)
    assert "may be" not in repr(pk.oracle_bound(f0, 2))
    monkeypatch.setattr(knot_search, "nearest_spline", fail)
    with pytest.warns(RuntimeWarning, match=r"because it failed\. Try ridge"):
        pk.oracle_bound(f0, 2)
