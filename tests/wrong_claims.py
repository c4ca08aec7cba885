"""For each row of the ledger, a wrong version that its own test must catch.

Likewise for each constant of the fitting code.

    python -m tests.wrong_claims [names of tests]

This also reaches properties and cached functions, which mutmut leaves alone.
"""

import importlib
import inspect
import os
import sys
from pathlib import Path

import pytest

from tests.chapters import source as chapters

# The test, the module or chapter, a piece of its source, and its replacement.
WRONG = [
    ("test_the_constant_1_serves_for_every_k", "08", "[end] // 2)", "[end])"),
    ("test_lemma_18_1", "analysis", "min(n * lam,", "min(2 * n * lam,"),
    (
        "test_the_ridge_bound_in_high_precision",
        "bounds.supplement.ridge_theorem",
        "norms.HH + 2 * b @ b",
        "norms.HH",
    ),
    (
        "test_the_ridge_bound_in_high_precision",
        "bounds.supplement.ridge_theorem",
        "(spread + u)",
        "spread",
    ),
    (
        "test_the_ridge_bound_pays_for_the_union_bound",
        "bounds.supplement.ridge_theorem",
        "2 * math.log(2 * columns)",
        "2 * math.log(2)",
    ),
    (
        "test_the_ridge_bound_is_within_three_times_the_truth",
        "bounds.supplement.ridge_search",
        "step = share * (",
        "step = 0 * (",
    ),
    (
        "test_the_rate_for_a_rectangle",
        "18",
        "lam = shares[best] * bound.lam",
        "lam = shares[best] * bound.lam / side",
    ),
    (
        "test_theorem_1_1",
        "bounds.theorems",
        "lam * math.sqrt(gamma2 or 0)",
        "lam * math.sqrt(gamma2 or 0) / 2",
    ),
    (
        "test_theorem_1_1",
        "bounds.theorems",
        "if not proof.feasible",
        "if False",
    ),
    ("test_theorem_1_1", "bounds.theorems", "math.sqrt(rank / S.n)", "0"),
    ("test_theorem_2_2", "bounds.theorems", "4 * lam * variation", "0"),
    ("test_theorem_2_2", "bounds.theorems", "math.sqrt(2 * v / S.n)", "0"),
    (
        "test_theorem_3_4",
        "bounds.theorems",
        "4 * lam * variation",
        "2 * lam * variation",
    ),
    (
        "test_corollary_1_2",
        "simulation",
        "3 * self.standard_error",
        "6 * self.standard_error",
    ),
    (
        "test_corollary_1_2",
        "dictionary.thresholds",
        "/ math.sqrt(S.n))",
        "/ S.n**0.3)",
    ),
    ("test_corollary_3_5", "bounds.thresholds", "** (S.k - 0.5)", "** S.k"),
    (
        "test_q_fits_its_envelope_for_any_lengths",
        "certificates.interpolating",
        "(n_i * n_max)",
        "(n_i * n_i)",
    ),
    (
        "test_energy_over_the_sum",
        "certificates.interpolating",
        "(1 + np.log(S.n_i))",
        "1",
    ),
    (
        "test_energy_over_the_sum",
        "certificates.interpolating",
        "** (1 - 2 * S.k)",
        "** -1",
    ),
    (
        "test_remark_1_2",
        "certificates.profiles",
        "return 2 / self.a0",
        "return 1 / self.a0",
    ),
    (
        "test_the_printed_constructions",
        "certificates.profiles",
        '(k, scheme) == (2, "paper")',
        "k == 0",
    ),
    (
        "test_remark_1_3",
        "bounds.thresholds",
        "(2 / (2 * S.k - 1))",
        "(1 / S.k)",
    ),
    (
        "test_profile_solves_the_matching_system",
        "certificates.profiles",
        "(power - i) / (i + 1)",
        "(power - i)",
    ),
    (
        "test_remark_1_5",
        "dictionary.thresholds",
        "/ math.sqrt(S.n))",
        "/ S.n)",
    ),
    (
        "test_sqrt_filter_against_cvxpy",
        "fitting.estimators",
        "np.sqrt(np.mean(residual**2))",
        "np.mean(abs(residual))",
    ),
    (
        "test_square_root_bound",
        "fitting.estimators",
        "high * size if",
        "high if",
    ),
    (
        "test_definition_2_1",
        "certificates.sparsity",
        "_for_any_matrix(S, signs, w)",
        "_for_any_matrix(S, signs, w / 2)",
    ),
    (
        "test_lemma_2_4",
        "certificates.sparsity",
        "w[S.positions] = 0",
        "w[:] = 0",
    ),
    (
        "test_remark_2_1",
        "dictionary.thresholds",
        "np.minimum(levels / lam, 1)",
        "levels / levels.max()",
    ),
    (
        "test_remark_2_2",
        "certificates.sparsity",
        "product((1, -1),",
        "product((1,),",
    ),
    (
        "test_lemma_3_1",
        "dictionary.columns",
        "** (2 * k - 1)",
        "** (2 * k + 1)",
    ),
    ("test_length_formulas", "dictionary.columns", "575 * n", "574 * n"),
    (
        "test_lemma_3_6",
        "certificates.profiles",
        "j ** (k - 1) for",
        "j**k for",
    ),
    (
        "test_lemma_3_7",
        "certificates.profiles",
        "+ alpha_1 * gamma_2",
        "- alpha_1 * gamma_2",
    ),
    (
        "test_remark_3_1",
        "certificates.sparsity",
        "Knots(S.positions, signs)",
        "Knots(S.positions, abs(signs))",
    ),
    (
        "test_lemmas_a_1_to_a_3",
        "certificates.sparsity",
        "(S, w).upper",
        "(S, w).upper / 4",
    ),
    (
        "test_lemma_b_1",
        "dictionary.columns",
        "half[: m // 2][::-1]",
        "half[: m // 2]",
    ),
    (
        "test_the_constant_2_serves_for_every_k",
        "certificates.interpolating",
        "j * number(shape.N) / n_i",
        "j * j * number(2 * shape.N) / n_i**2",
    ),
    (
        "test_profile_is_monotone_for_every_k",
        "certificates.profiles",
        "piece[-1] + jump",
        "piece[-1] - jump",
    ),
    (
        "test_theorem_1_1_as_printed_for_any_lengths",
        "certificates.profiles",
        "min(k, 2))",
        "1)",
    ),
    (
        "test_log_free_theorem",
        "bounds.supplement.log_free",
        "distance / S.n_max) ** 2",
        "distance / S.n_max) ** 1",
    ),
    (
        "test_crossing_threshold",
        "bounds.supplement.log_free",
        "/ np.pi + 2",
        "/ np.pi / 2 + 2",
    ),
    (
        "test_log_free_bound_is_flat_and_holds",
        "bounds.supplement.log_free",
        "risk) / S.n",
        "risk) / S.n**0.9",
    ),
    (
        "test_worst_case_is_exact",
        "bounds.supplement.worst_case",
        "S.n * lam)",
        "S.n * lam / 2)",
    ),
    (
        "test_bound_from_the_median_is_within_two",
        "bounds.supplement.worst_case",
        "np.mean(miss**2)",
        "3 * np.mean(miss**2)",
    ),
    (
        "test_only_a_change_of_sign_makes_a_short_interval_slow",
        "dictionary.thresholds",
        "/ math.sqrt(S.n))",
        "/ S.n**0.65)",
    ),
    (
        "test_theorem_2_2_on_a_ring",
        "analysis",
        "min(n * lam,",
        "min(lam,",
    ),
    (
        "test_chosen_vectors_beat_the_paper_s_rows",
        "dictionary.implicit",
        "weights[:, None] / weights.max() * gains",
        "gains",
    ),
    (
        "test_each_mock_vector_costs_a_dimension",
        "dictionary.implicit",
        "rest.rank - self.Q.shape[1]",
        "rest.rank",
    ),
    (
        "test_the_oracle_bound_holds",
        "bounds.theorems",
        "sigma * math.sqrt(",
        "sigma / 10 * math.sqrt(",
    ),
    (
        "test_other_losses_adapt",
        "fitting.estimators",
        "solve(series.n * lam)",
        "solve(lam)",
    ),
    (
        "test_the_distance_bounds_any_error",
        "bounds.supplement.worst_case",
        "np.mean(miss**2)",
        "0.9 * np.mean(miss**2)",
    ),
    ("test_upper_bound_of_the_exact_rate", "15", "7 * S.s * log2(b)", "0"),
    ("test_upper_bound_of_the_exact_rate", "15", "2 * b ** (S.k", "b ** (S.k"),
    ("test_lower_bound_of_the_exact_rate", "15", "scales / 17", "scales / 7"),
    (
        "test_the_logarithm_is_real_for_low_orders_only",
        "15",
        "2 * b ** (S.k - 0.5)",
        "2 * b**S.k",
    ),
    (
        "test_the_minimax_rate_has_no_logarithm",
        "15",
        "2 * b ** (S.k - 0.5)",
        "2 * b ** (S.k - 0.5) * log(b) ** 0.5",
    ),
    (
        "test_a_short_change_of_sign",
        "15",
        "shortest ** (2 * k - 1)",
        "shortest ** (2 * k - 2)",
    ),
    (
        "test_the_three_forms",
        "fitting.estimators",
        "solve(series.n * lam)",
        "solve(series.n * lam / 2)",
    ),
    (
        "test_a_certificate_gives_exact_recovery",
        "02",
        ", D.T @ q == A.T @ c]",
        "]",
    ),
    (
        "test_discrete_matching_for_each_order",
        "04",
        "steps = np.arange(k) / L",
        "steps = -np.arange(k) / L",
    ),
    (
        "test_a_staircase_hides_its_signs",
        "04",
        "20 * S.signs",
        "20 * abs(S.signs)",
    ),
    ("test_the_vector_on_a_ladder", "10", "q.clip(w - 1, 1 - w)", "q"),
    (
        "test_the_bound_at_a_larger_lam",
        "15",
        "(S.n * lam) ** 2 * energy\n",
        "S.n * lam * energy\n",
    ),
    (
        "test_equal_signs_are_not_free",
        "15",
        "np.array(offsets)",
        "np.sign(offsets)",
    ),
    (
        "test_the_choice_is_nearly_the_best",
        "16",
        "(level + 1) * (level + 2)",
        "level + 2",
    ),
    (
        "test_the_choice_is_nearly_the_best",
        "16",
        "y - zeta - fits",
        "y + zeta - fits",
    ),
    (
        "test_one_rule_has_both_rates",
        "16",
        "np.log2(n)), -1, -1)",
        "np.log2(n)), 6, -1)",
    ),
    (
        "test_the_default_beats_data_fission",
        "fitting.tuning.rules",
        "np.where(errors <= allowed,",
        "np.where(errors <= 2 * allowed,",
    ),
]

# For each constant, a value that switches it off, and the test that notices.
CONSTANTS = {
    "GROSS": (1e9, "test_what_is_a_gross_outlier"),
    "SPOILT": (0, "test_what_is_a_gross_outlier"),
    "NEARBY": (1, "test_what_is_a_gross_outlier"),
    "WINDOW": (10**6, "test_the_local_scale_follows_the_variance"),
    "EXTREME": (1e9, "test_which_points_are_featureless"),
    "UNLIKE": (1, "test_ties_do_not_see_the_noise_that_they_share"),
    "FEW": (0, "test_a_step_near_the_end_of_replicates"),
    "HUBER": (1, "test_huber_s_delta_is_a_multiple_of_sigma"),
    "KNOT_COST": (1, "test_correlated_noise_in_any_design"),
    "SMOOTH": (0, "test_a_line_under_correlated_noise"),
    "DRIFT_SHARE": (0, "test_a_wandering_series_gets_a_summary"),
    "SWING": (1, "test_swings_about_one_line_get_a_caution"),
    "QUIETEST": (0, "test_a_quiet_stretch_does_not_outweigh_the_rest"),
    "EXPOSURE_COST": (0, "test_unrelated_weights_are_no_exposures"),
    "EVIDENCE": (0, "test_a_short_wave_is_not_taken_for_noise"),
    "REPEATS": (2, "test_breaks_under_a_cycle"),
    "ENOUGH": (0, "test_rare_events_are_no_signal"),
    "CORRELATED_COST": (1, "test_a_line_under_correlated_noise"),
    "EVENTS": (0, "test_neighbouring_rare_events_are_no_spike"),
    "SHARPER": (1, "test_the_band_allows_for_the_bias_of_the_fit"),
    "BREAK_COST": (1, "test_an_outlier_among_breaks"),
    "APART": (1, "test_one_or_two_odd_values_are_no_piece"),
}


def functions(namespace):
    for name, member in namespace.items():
        for wrapped in ("__wrapped__", "fget", "func"):
            member = getattr(member, wrapped, member)
        if inspect.isfunction(member):
            yield name, member
        elif inspect.isclass(member) and member.__module__.startswith(
            "paperkit"
        ):
            yield from ((f"{name}.{a}", b) for a, b in functions(vars(member)))


def spoil(name, right, wrong):
    """Swap the code inside the module's functions, wherever they are used."""
    if name.isdecimal():
        chapters.CHANGES[right] = wrong
        return
    module = importlib.import_module(f"paperkit.{name}")
    if right in CONSTANTS:
        setattr(module, right, wrong)
        return
    source = Path(module.__file__).read_text().replace(right, wrong)
    changed = {"__name__": module.__name__, "__package__": module.__package__}
    exec(compile(source, module.__file__, "exec"), changed)
    new = dict(functions(changed))
    for key, function in functions(vars(module)):
        if function.__code__.co_filename == module.__file__:
            function.__code__ = new[key].__code__


def is_caught(test, *change):
    (path,) = [
        p
        for p in Path("tests").rglob("test_*.py")
        if f"def {test}(" in p.read_text()
    ]
    if not (child := os.fork()):
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        status = 99  # the change itself failed
        try:
            spoil(*change)
            status = pytest.main([f"{path}::{test}", "-x", "--tb=no"])
        finally:
            os._exit(status)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    return status == pytest.ExitCode.TESTS_FAILED


if __name__ == "__main__":
    from tests.reference import pk  # slow imports, once for all children

    pk.trend_filter([0, 1] * 500, 2, 1)  # and the compiler
    cases = WRONG + [
        (test, "fitting.constants", name, off)
        for name, (off, test) in CONSTANTS.items()
    ]
    cases = [case for case in cases if case[0] in sys.argv] or cases
    missed = [case for case in cases if not is_caught(*case)]
    print(
        *missed, f"{len(cases) - len(missed)} of {len(cases)} caught", sep="\n"
    )
    sys.exit(bool(missed))
