"""The functions that a chapter defines, without running its studies."""

import ast
from types import SimpleNamespace

import jupytext

from tools.layout import find
from tools.parameters import defaults

KEPT = (ast.Import, ast.ImportFrom, ast.FunctionDef)
# For tests.wrong_claims: pieces of a chapter's source, and what replaces them.
CHANGES = {}


def definitions(number):
    source = find(number).read_text()
    for right, wrong in CHANGES.items():
        source = source.replace(right, wrong)
    tree = ast.parse(source)
    tree.body = [node for node in tree.body if isinstance(node, KEPT)]
    names = defaults(jupytext.read(find(number))) | {"draws": 40}
    exec(compile(tree, find(number).name, "exec"), names)
    return SimpleNamespace(**names)
