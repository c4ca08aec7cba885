"""The ledger, the errata and the book point at things that exist."""

import re
import shutil

from paperkit.fitting import constants
from tests.wrong_claims import CONSTANTS, WRONG
from tools import book
from tools.layout import NOTEBOOKS, ROOT, find, scripts

LEDGER = (ROOT / "docs/ledger.md").read_text()
STATEMENTS = {
    "Theorem": "1.1 2.2 3.4",
    "Corollary": "1.2 3.5",
    "Section": "3.3.1 3.3.2 3.3.3 3.3.4 3.3.5",
    "Definition": "2.1 2.3",
    "Lemma": "2.4 3.1 3.2 3.3 3.6 3.7 A.1 A.2 A.3 B.1",
    "Remark": "1.1 1.2 1.3 1.4 1.5 1.6 2.1 2.2 2.3 3.1",
}


def test_ledger_has_every_statement_in_its_notebook():
    rows = [line for line in LEDGER.splitlines() if line.startswith("|")]
    for kind, numbers in STATEMENTS.items():
        for number in numbers.split():
            name = f"{kind} {number}"
            row = next(row for row in rows if name in row.split("|")[1])
            stem = re.search(r"notebooks/(\w+)\.ipynb", row)[1]
            text = (NOTEBOOKS / f"{stem}.py").read_text()
            assert name in text.replace("\n# ", " "), name


def test_the_book_follows_the_numbers_of_the_files():
    for number, script in enumerate(sorted(scripts()), 1):
        assert int(script.stem[:2]) == number
        assert f"\n# # {int(script.stem[:2])}. " in script.read_text()


def test_each_equation_that_is_cited_has_a_tag():
    text = "".join(path.read_text() for path in scripts())
    tags = re.findall(r"\\tag\{([\d.]+)\}", text)
    prose = "\n".join(re.findall(r"(?m)^# .*", text))
    cited = re.findall(r"(?<![\w)])\((\d+\.\d+)\)", prose + LEDGER)
    assert len(tags) == len(set(tags)) and set(cited) <= set(tags)


def test_no_formula_in_the_manual_has_a_markdown_escape():
    """GitHub applies such escapes before it reads the mathematics."""
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for formula in re.findall(r"\$+[^$]+\$+", page.read_text()):
            assert not re.search(r"\\[^a-zA-Z ]|operatorname", formula), page


def test_named_tests_exist():
    source = "".join(path.read_text() for path in ROOT.glob("tests/**/*.py"))
    for text in (LEDGER, (ROOT / "docs/errata.md").read_text()):
        names = re.findall(r"`(test_\w+)`", text)
        assert names and not [n for n in names if f"def {n}(" not in source]


def test_each_row_of_the_ledger_has_a_wrong_version():
    assert set(re.findall(r"`(test_\w+)`", LEDGER)) == {
        test for test, *_ in WRONG
    }
    for _, module, right, _ in WRONG:
        path = ROOT / "paperkit" / f"{module.replace('.', '/')}.py"
        if module.isdecimal():
            path = find(module)
        assert right in path.read_text(), right


def test_each_constant_has_its_reason_and_its_test():
    values = {a: b for a, b in vars(constants).items() if a.isupper()}
    source = (ROOT / "paperkit/fitting/constants.py").read_text()
    assert set(re.findall(r"(?m)^(\w+) = \S+  # \w", source)) == set(values)
    for page in ("choosing", "noise", "bands", "breaks"):
        text = (ROOT / f"docs/{page}.md").read_text()
        assert set(re.findall(r"`([A-Z_]{3,})`", text)) <= set(values), page
    assert set(CONSTANTS) == set(values)


def test_citations_and_references_match():
    page = (ROOT / "docs/references.md").read_text()
    titles = re.findall(r"(?m)^## (.*)", page)
    listed = {
        re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles
    }
    text = "".join(path.read_text() for path in scripts())
    assert set(re.findall(r"references.md#([\w-]+)", text)) == listed


def test_links_lead_somewhere():
    for page in [
        ROOT / "README.md",
        *ROOT.glob("docs/*.md"),
        *scripts(),
    ]:
        for target in re.findall(
            r"\]\((?!http)([\w./-]+\.\w+)[#)]", page.read_text()
        ):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_book_takes_no_file_of_an_editor(tmp_path, monkeypatch):
    for name in ("docs", "notebooks"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "README.md", tmp_path)
    monkeypatch.setattr(book, "ROOT", tmp_path)
    for folder in ("docs", "docs/book", "notebooks"):
        (tmp_path / folder / ".ipynb_checkpoints").mkdir(exist_ok=True)
        (tmp_path / folder / ".ipynb_checkpoints/map-checkpoint.md").touch()
    (tmp_path / "notebooks/Untitled.ipynb").touch()
    book.copy_sources(tmp_path / "source")
    names = " ".join(file.name for file in (tmp_path / "source").rglob("*"))
    assert "map.md" in names and not re.search("checkpoint|Untitled", names)
