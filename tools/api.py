"""The API reference, in groups. ``python -m tools.api`` writes docs/api.md."""

import inspect
from collections.abc import Callable
from pathlib import Path

import paperkit as pk
from paperkit import datasets, plotting, simulation
from paperkit._support.writing import write

ROOT = Path(__file__).resolve().parent.parent

# A title, what the group is for, and its names.
GROUPS = {
    "Operator": (
        "The penalty matrix, and active sets of its rows.",
        "difference_operator incidence_matrix grid_edges ActiveSet "
        "GeneralActiveSet",
    ),
    "Solver": (
        "The estimators, at a given λ.",
        "trend_filter trend_filter_path lambda_max sqrt_trend_filter Fit "
        "analysis_estimator AnalysisFit SolverError",
    ),
    "Dictionary": (
        "Sections 2.2, 2.3 and 3.1: projections, the vectors ψ, and the "
        "threshold on λ.",
        "falling_factorial_basis pseudo_inverse dictionary_matrix projection "
        "anti_projection column_lengths squared_length_bound "
        "squared_length_formula lambda_0 lambda_min noise_weights",
    ),
    "Certificates": (
        "Sections 2.3, 2.5 and 3.3: the effective sparsity, and the "
        "interpolating vectors that bound it.",
        "effective_sparsity optimal_interpolation Interpolation "
        "compatibility_constant profile Profile interpolating_vector "
        "certificate Certificate discrete_matching power_energy",
    ),
    "Bounds": (
        "The theorems, as numbers.",
        "theorem_1_1 lambda_1_1 largest_interval theorem_3_4 lambda_3_4 "
        "adaptive_bound non_adaptive_bound best_bound oracle_bound "
        "ridge_bound log_free_bound worst_case_error Bound RidgeBound",
    ),
    "Own data": (
        "The choice of λ, change points, files, and three example series.",
        "tune Selection estimate_sigma find_breaks Breaks read_series "
        "datasets.nile datasets.co2 datasets.sunspots",
    ),
    "Simulation": (
        "Seeded experiments, and estimates of rates.",
        "simulation.equispaced simulation.spline_signal simulation.filter_at "
        "simulation.simulate simulation.Errors simulation.Slope "
        "simulation.finding",
    ),
    "Plots": (
        "The figures and tables of the chapters.",
        "plotting.panels plotting.colour plotting.show plotting.save "
        "plotting.table plotting.plot_fit plotting.plot_dual "
        "plotting.plot_selection plotting.plot_envelope plotting.plot_errors "
        "plotting.plot_theory",
    ),
}
MODULES = {
    "": pk,
    "datasets": datasets,
    "plotting": plotting,
    "simulation": simulation,
}
INTRODUCTION = """# API reference

Import the package as `import paperkit as pk`. The modules `simulation` and
`plotting` need an import of their own, as in
`from paperkit import simulation`. `help(pk.trend_filter)` shows a function's
formula, parameters and examples, and so does its entry in the book.
"""


def names(group: str) -> list[str]:
    return GROUPS[group][1].split()


def slug(group: str) -> str:
    return group.lower().replace(" ", "-")


def member(name: str) -> object:
    module, _, last = name.rpartition(".")
    return getattr(MODULES[module], last)


def source_link(name: str) -> str:
    path = Path(inspect.getsourcefile(member(name)))
    path = path.relative_to(Path(pk.__file__).parents[1])
    return f"[`{name}`](../{path.as_posix()})"


def entry_link(name: str) -> str:
    """For the book, where each name has an entry."""
    return f"{{py:obj}}`{name} <paperkit.{name}>`"


def summary(group: str, link: Callable[[str], str]) -> str:
    lines = [GROUPS[group][0], "", "| Name | Purpose |", "|---|---|"]
    for name in names(group):
        purpose = inspect.getdoc(member(name)).splitlines()[0]
        lines.append(f"| {link(name)} | {purpose.replace('``', '`')} |")
    return "\n".join(lines) + "\n"


def overview(link: Callable[[str], str] = source_link) -> str:
    tables = (f"\n## {group}\n\n{summary(group, link)}" for group in GROUPS)
    return INTRODUCTION + "".join(tables)


def group_page(group: str) -> str:
    """The full entries of a group, for the book."""
    lines = [f"# {group}", "", summary(group, entry_link), "```{eval-rst}"]
    for name in names(group):
        if inspect.isfunction(member(name)):
            lines += [f".. autofunction:: paperkit.{name}", ""]
        else:
            lines += [f".. autoclass:: paperkit.{name}", "   :members:"]
            if name == "Profile":
                lines.append("   :special-members: __call__")
            lines.append("")
    return "\n".join([*lines, "```", ""])


if __name__ == "__main__":
    write(ROOT / "docs/api.md", overview())
