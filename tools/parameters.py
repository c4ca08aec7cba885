"""A notebook's parameters, and the values that a reader gives them."""

import ast
import math

import nbformat
from nbformat import NotebookNode

from tools.layout import NotebookError

KINDS = {
    bool: "True or False",
    int: "a whole number",
    float: "a number",
    str: "a text",
    list: "a list",
}


def _is_parameters(cell: NotebookNode) -> bool:
    return "parameters" in cell.metadata.get("tags", ())


def _statements(notebook: NotebookNode) -> list[ast.stmt]:
    source = "\n".join(
        c.source for c in filter(_is_parameters, notebook.cells)
    )
    return ast.parse(source).body


def _names(statement: ast.stmt, use: type) -> list[str]:
    """The names that a statement reads (ast.Load) or writes (ast.Store)."""
    local = {
        node.id
        for loop in ast.walk(statement)
        if isinstance(loop, ast.comprehension)
        for node in ast.walk(loop.target)
        if isinstance(node, ast.Name)
    }
    return [
        node.id
        for node in ast.walk(statement)
        if isinstance(node, ast.Name)
        and isinstance(node.ctx, use)
        and node.id not in local
    ]


def defaults(notebook: NotebookNode) -> dict:
    """The values that the cell tagged ``parameters`` assigns."""
    values: dict = {}
    try:
        statements = _statements(notebook)
        exec(compile(ast.Module(statements, []), "parameters", "exec"), values)
    except Exception as error:
        raise NotebookError(
            f"the parameters cell fails with {type(error).__name__}: {error}. "
            "It must be plain Python that uses nothing from another cell."
        ) from None
    names = [name for each in statements for name in _names(each, ast.Store)]
    return {name: values[name] for name in names if name in values}


def recompute_dependents(notebook: NotebookNode, given: dict) -> None:
    """Let a parameter such as ``knots = [n // 3]`` follow a new ``n``.

    papermill puts the given values straight after the parameters cell, and so
    before the cell that this adds.
    """
    changed, lines = set(given), []
    for statement in _statements(notebook):
        written = set(_names(statement, ast.Store))
        if changed.isdisjoint(_names(statement, ast.Load)):
            continue
        if written <= given.keys():
            continue
        changed |= written
        lines.append(ast.unparse(statement))
        lines += [f"{name} = {given[name]!r}" for name in written & {*given}]
    if lines:
        place = [*map(_is_parameters, notebook.cells)].index(True) + 1
        notebook.cells.insert(
            place, nbformat.v4.new_code_cell("\n".join(lines))
        )


def check_names(names: list[str], known: dict, script_name: str) -> None:
    for name in names:
        if name not in known:
            raise NotebookError(
                f"{script_name} has no parameter {name!r}; "
                f"it has {', '.join(known)}"
            )


def parse(settings: list[str], known: dict, script_name: str) -> dict:
    """Settings such as ``n=1e2``, each in the type of its default."""
    values = {}
    for setting in settings:
        name, equals, text = setting.partition("=")
        if not equals:
            raise NotebookError(
                "write a parameter as key=value, without spaces, "
                f"not {setting!r}"
            )
        check_names([name], known, script_name)
        if name in values:
            raise NotebookError(f"{name} is set twice")
        try:
            values[name] = _read(name, text, known[name])
        except TypeError:
            raise NotebookError(
                f"{name} must be {KINDS[type(known[name])]}, like its default "
                f"{known[name]!r}, not {text!r}"
            ) from None
    return values


def _read(name: str, text: str, default: object) -> object:
    try:
        value = ast.literal_eval(text)
    except (SyntaxError, ValueError):
        value = text
    if value is None and (name == "seed" or not default):
        return None  # a fresh seed, or an option that is left unset
    if isinstance(default, str) and not isinstance(value, str):
        return text  # such as a column called 2020
    return _convert(value, default)


def _convert(value: object, default: object) -> object:
    """The value in the type of the default, or TypeError."""
    if isinstance(value, tuple):
        value = list(value)
    wanted, found = type(default), type(value)
    if wanted not in KINDS:
        return value
    if wanted is list and found is list and default:
        return [_convert(entry, default[0]) for entry in value]
    if wanted is float and found is int:
        return float(value)
    if wanted is int and found is float:
        if math.isfinite(value) and value == int(value):
            return int(value)
    elif wanted is found:
        return value
    raise TypeError
