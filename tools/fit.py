"""``make fit``: run the notebook "Your own data" on a file.

The options arrive in the environment as FIT_DATA, FIT_X and so on, so that no
shell ever reads a path or a column name.
"""

import html
import math
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
from nbconvert import HTMLExporter

from paperkit._support.checks import MAX_ORDER
from paperkit._support.messages import for_make, message_of
from paperkit._support.progress import progress
from paperkit._support.writing import write
from paperkit.fitting.files.reading import Observations, read_series
from paperkit.fitting.files.text import FileError
from paperkit.solver.losses import LOSSES
from tools import pairing
from tools.execution import execute
from tools.layout import NotebookError, find

FILE_OPTIONS = {
    "X": "x",
    "Y": "y",
    "W": "weights",
    "DATES": "dates",
    "DECIMAL": "decimal",
    "SEP": "separator",
    "ENCODING": "encoding",
}
TABLES = ("fitted.csv", "band.csv", "knots.csv", "segments.csv")
OUTPUTS = (*TABLES, "fit.png", "fit.pdf")
RESULTS = ("report.html", "report.ipynb", *OUTPUTS)


def option(name: str) -> str:
    return os.environ.get(f"FIT_{name}", "")


def fit_options() -> dict:
    parameters = {}
    if k := option("K"):
        if k not in map(str, range(1, MAX_ORDER + 1)):
            raise FileError(f"K must be 1 to {MAX_ORDER}, not {k!r}")
        parameters["k"] = int(k)
    if text := option("LAM"):
        try:
            parameters["lam"] = float(text)
        except ValueError:
            parameters["lam"] = math.nan
        if not 0 <= parameters["lam"] < math.inf:
            raise FileError(
                f"LAM must be a number, zero or more, not {text!r}"
            )
    if (count := option("BREAKS")) not in ("", "auto"):
        if not count.isdecimal():
            raise FileError(
                f"BREAKS must be a whole number, zero or more, not {count!r}"
            )
        parameters["breaks"] = int(count)
    if loss := option("LOSS").lower():
        if loss not in LOSSES:
            raise FileError(f"LOSS must be one of {', '.join(LOSSES)}")
        parameters["loss"] = loss
    if per := option("PER"):
        parameters["per"] = per
    return parameters


def read(data: Path, reading: dict[str, str]) -> Observations:
    if not option("PER"):
        return read_series(data, **reading)
    if option("W"):
        raise FileError("give W= or PER=, not both: PER is also the weight")
    try:
        return read_series(data, **reading | {"weights": option("PER")})
    except FileError as error:
        message = for_make(message_of(error), {"W": "PER"})
        raise FileError(message) from None


def check_values(series: Observations, loss: str) -> None:
    """As the library would, but in the file's own terms."""
    y, w = series.y, series.weights
    if w is None:
        w = np.ones(len(y))
    refuse(series, w < 0, "has a negative weight", "Correct it, or write NA")
    if option("PER"):
        refuse(
            series,
            (w == 0) & (abs(y) > 0),
            f"cannot be divided by {option('PER')!r} = 0",
            "Correct it, or write NA",
        )
    if loss in ("poisson", "logistic"):
        refuse(
            series,
            (y < 0) & (w > 0),
            "is a negative count",
            "If it corrects earlier counts, take it from those. Or write NA "
            "there, or use LOSS=huber",
        )
    if loss == "logistic":
        trials = w if option("PER") else 1
        refuse(
            series,
            (y > trials) & (w > 0),
            "is more than all of its trials",
            "Give shares from 0 to 1, or successes with the trials as PER=",
        )


def refuse(
    series: Observations, wrong: np.ndarray, fault: str, remedy: str
) -> None:
    if not wrong.any():
        return
    row = wrong.argmax()
    x = series.x[row]
    if isinstance(x, np.datetime64):
        x = np.datetime_as_string(x, "auto")
    elif isinstance(x, float):
        x = f"{x:.15g}"
    text = (
        f"{series.y[row]:g} on line {series._lines[row]} "
        f"({series.x_name} = {x}) {fault}"
    )
    if wrong.sum() > 1:
        text += f", the first of {wrong.sum()}"
    raise FileError(f"{text}. {remedy}.")


def main() -> None:
    if not option("DATA"):
        raise FileError("name a file: make fit DATA=file.csv")
    data = Path(option("DATA")).expanduser().absolute()
    out = Path(option("OUT") or "out/fit").expanduser()
    if any((out / name).resolve() == data.resolve() for name in RESULTS):
        raise FileError("the results would overwrite DATA: set another OUT=")
    parameters = fit_options()
    reading = {key: option(name) for name, key in FILE_OPTIONS.items()}
    with progress("reading"):  # to fail before a kernel starts
        series = read(data, reading)
        check_values(series, option("LOSS").lower())
    if sys.stderr.isatty():
        print(f"fitting {data.name}", file=sys.stderr)
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        parameters |= {"data": str(data), "out": folder, **reading}
        report = execute(find("11"), parameters, without="lesson")
        for name in OUTPUTS:
            write(out / name, (Path(folder) / name).read_bytes())
    pairing.publish(report, out / "report.ipynb")
    page, _ = HTMLExporter(
        template_name="basic", exclude_input=True
    ).from_notebook_node(report)
    title = html.escape(f"The trend of {series.y_name} in {data.name}")
    head = f"{PAGE}<title>{title}</title><h1>{title}</h1>"
    write(out / "report.html", head + page)
    for cell in report.cells:
        if "summary" in cell.metadata.get("tags", ()) and cell.outputs:
            output = cell.outputs[-1]
            print((output.get("text") or output.data["text/plain"]).strip())
            print()
    print(f"wrote {', '.join(RESULTS)} to {out}")


PAGE = """<!doctype html><meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<style>body{font-family:sans-serif;max-width:50em;margin:auto;padding:1em}
img{max-width:100%}.prompt,.anchor-link{display:none}pre{white-space:pre-wrap}
table{border:0;border-collapse:collapse}td,th{border:0;padding:.2em .8em;
text-align:right}blockquote{margin:1em 0;padding:.5em 1em;background:#fff6e0;
border-left:4px solid #e69f00}
h1,p,pre,blockquote,thead th:last-child{overflow-wrap:anywhere}
@media(max-width:500px){table{font-size:.7em}td,th{padding:.2em .3em}}
</style>
"""

if __name__ == "__main__":
    try:
        main()
    except NotebookError as error:
        sys.exit(f"error: {error.reason or error}")
    except (FileError, OSError) as error:
        sys.exit(f"error: {error}")
