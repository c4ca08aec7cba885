"""The simulation engine, and small versions of the rate experiments."""

import joblib
import numpy as np
import pytest
from distributed import LocalCluster

import paperkit as pk
from paperkit import plotting
from paperkit.simulation import (
    Errors,
    Slope,
    equispaced,
    filter_at,
    finding,
    simulate,
    spline_signal,
)
from tests.reference import U

SETTINGS = [(np.arange(n) // 20, filter_at(1, 0.05)) for n in (100, 300)]
SIZES = 77 * 4 ** np.arange(4)


@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_signal_has_its_active_set(k):
    assert not spline_signal(equispaced(80, k, []), 7).any()
    S = equispaced(80, k, [1, -1, -1])
    f = spline_signal(S, 7)
    jumps = np.diff(f, k).round(10)
    assert np.array_equal(np.flatnonzero(jumps), S.positions)
    assert np.array_equal(np.sign(jumps[S.positions]), S.signs)
    assert abs(np.polyfit(np.linspace(-1, 1, 80), f, k - 1)).max() < 1e-9
    assert f.std() == pytest.approx(7) and np.ptp(S.n_i) <= 1


@pytest.mark.slow
def test_results_do_not_depend_on_the_workers():
    alone = simulate(SETTINGS, 6, workers=1).values
    assert len(np.unique(alone)) == 12
    assert np.array_equal(simulate(SETTINGS, 6, workers=3).values, alone)
    with joblib.parallel_config(backend="loky"):
        assert np.array_equal(simulate(SETTINGS, 6, workers=2).values, alone)
    assert not np.array_equal(simulate(SETTINGS, 6, seed=1).values, alone)


@pytest.mark.slow
def test_dask_cluster_on_loopback():
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
    ) as cluster:
        errors = simulate(SETTINGS, 6, scheduler=cluster.scheduler_address)
        assert cluster.scheduler.n_tasks > 0
    assert np.array_equal(
        errors.values, simulate(SETTINGS, 6, workers=1).values
    )


def test_simulate_against_its_definition():
    values = simulate(SETTINGS, 2, seed=5, workers=1).values
    f0, estimator = SETTINGS[1]
    y = f0 + np.random.default_rng((5, 1, 1)).normal(size=300)
    assert values[1, 1] == np.mean((estimator(y) - f0) ** 2)
    default, zero = (simulate(SETTINGS, 2, *s).values for s in ((), (0,)))
    assert np.array_equal(default, zero)
    with pytest.raises(ValueError, match="estimate must have length"):
        simulate([(f0, lambda y: y[:1])], 2)
    with pytest.raises(ValueError, match="replicates must be at least 2"):
        simulate(SETTINGS, 1)


def test_slope_against_least_squares():
    errors, x = (
        Errors(np.array([[4.0, 6], [1, 2], [1, 1]])),
        np.array([0.5, 3, 9]),
    )
    slope = errors.slope(x, divide_by=x)
    assert slope.value == pytest.approx(
        np.polyfit(np.log(x), np.log(errors.mean / x), 1)[0]
    )
    assert str(Slope(-1, 0.1)) == "-1.00 (-1.20 to -0.80)"
    assert Slope(-1, 0).agrees_with(-1) and Slope(0, 0).agrees_with(-1, 1)
    for bad in ([0, 1, 2], [2, 2, 2], [1, 2]):
        with pytest.raises(ValueError, match="x must"):
            errors.slope(bad)


def test_slope_interval_has_its_coverage():
    rng, hits = np.random.default_rng(0), []
    for _ in range(1000):
        values = rng.chisquare(8, (4, 60)) * SIZES[:, None] ** -0.7
        low, high = Errors(values).slope(SIZES).interval
        hits.append(low < -0.7 < high)
    assert abs(np.mean(hits) - 0.95) < 3 * np.sqrt(0.95 * 0.05 / 1000)


@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_corollary_1_2(k):
    sets = [equispaced(n, k, [1, -1, 1]) for n in SIZES]
    settings = [
        (spline_signal(S, 5), filter_at(k, 1.5 * pk.lambda_min(S, U)))
        for S in sets
    ]
    slope = simulate(settings, 60).slope(SIZES)
    # The check has teeth: it allows three standard errors, and no more.
    for steps, verdict in (
        (-3.01, False),
        (-2.99, True),
        (2.99, True),
        (3.01, False),
    ):
        assert (
            slope.agrees_with(slope.value + steps * slope.standard_error)
            == verdict
        )
    assert slope.agrees_with(-1, -1 + 2 / np.log(SIZES).mean())
    assert not slope.agrees_with(-2 * k / (2 * k + 1))


@pytest.mark.parametrize("k", [1, 2])
@pytest.mark.parametrize("sign, less", [(-1, 0), (1, 1)])
def test_remark_1_5(k, sign, less):
    sets = [equispaced(4096, k, sign ** np.arange(s)) for s in (15, 63)]
    lam = pk.lambda_min(pk.ActiveSet(4096, k, [], []), U)
    settings = [(spline_signal(S, 1e6), filter_at(k, lam)) for S in sets]
    slope = simulate(settings, 5).slope([16, 64])
    assert slope.value == pytest.approx(2 * k - less, abs=0.1)


@pytest.mark.parametrize("k", [1, 2, 3, 4])
@pytest.mark.slow
def test_corollary_3_5(k):
    """The least of Theorem 3.4's bounds has the order that is claimed."""

    def least(n):
        f = np.cos(8 * np.pi * np.arange(n) / n)
        counts = np.unique(np.geomspace(10, n // 4, 40).astype(int))
        sets = (equispaced(n, k, np.ones(s)) for s in counts)
        return min(
            pk.theorem_3_4(S, pk.lambda_3_4(S, 1), 1, 1, f).total for S in sets
        )

    ratio = least(2**15) / least(2**11) / (15 / 11) ** (1 / (2 * k + 1))
    assert np.log2(ratio) / 4 == pytest.approx(-2 * k / (2 * k + 1), abs=0.03)


@pytest.mark.parametrize("signs, slow", [([1, -1], True), ([1, 1], False)])
def test_only_a_change_of_sign_makes_a_short_interval_slow(signs, slow):
    sets = [
        pk.ActiveSet(n, 1, [n // 2, n // 2 + round(n**0.5)], signs)
        for n in SIZES
    ]
    settings = [
        (spline_signal(S, 50), filter_at(1, pk.lambda_min(S, U))) for S in sets
    ]
    slope = simulate(settings, 30).slope(SIZES)
    logarithm = 1 / np.log(SIZES).mean()
    assert slope.agrees_with(-0.5, -0.5 + logarithm) == slow
    assert slope.agrees_with(-1, -1 + 2 * logarithm) != slow


@pytest.mark.parametrize(
    "holds, supported",
    [(True, True), ([True, True], True), ([True, False], False), ([], False)],
)
def test_a_finding_prints_its_verdict(capsys, holds, supported):
    finding("it holds", holds, [0.12345, Slope(-1, 0.1)], "below 1")
    verdict, measured, claimed, *advice = capsys.readouterr().out.splitlines()
    assert verdict.startswith("Supported") == supported != bool(advice)
    assert measured.endswith("0.123, -1.00 ± 0.10") and "below 1" in claimed


def test_each_labelled_rate_has_its_own_line_style():
    errors = pk.simulation.Errors(np.array([[1.0, 1.2], [0.1, 0.2]]))
    _, (ax,) = plotting.panels("Rates")
    for label in ("a", "b", "c", "a", ""):
        plotting.plot_theory([10, 100], [0.1, 0.01], errors, ax, label)
    styles = [line.get_linestyle() for line in ax.lines]
    assert styles == ["-", "--", ":", "-", "-"]
