"""The built book, as files and in a browser, opened from file://."""

import io
import re
import shutil
import subprocess
import sys
import unicodedata
import zipfile
from urllib.parse import unquote

import nbformat
import numpy as np
import pypdfium2
import pytest
from bs4 import BeautifulSoup
from PIL import Image
from sphinx.cmd.build import build_main

from paperkit import explorer, plotting
from tests.tools.site import PHONE, REPOSITORY, typeset
from tools import book, figures
from tools.layout import ROOT, scripts
from tools.pages import chapters, statements

pytestmark = pytest.mark.slow

PRINTED_WIDTH = 657  # of A4 within the margins, in CSS pixels
OURS = re.findall(
    r"\*\*(\w+ (?:[89]|1\d)\.\d+)\.\*\*",
    "".join(path.read_text() for path in scripts()),
)
NAMES = statements.names("; ".join(statements.PAPER.values())) + OURS


def test_the_book_needs_no_network(site):
    pages = [*site.glob("*.html"), *site.glob("[dn]*/*.html")]
    assert len(pages) > len(scripts())
    for page in pages:
        remote = r'<(?:script|link|img)[^>]*(?:src|href)="(?:https?:)?//'
        assert not re.search(remote, page.read_text()), page.name
        # MathJax would show an error in place of such a formula.
        splits = re.findall(r"(?s)begin{split}.*?end{split}", page.read_text())
        assert r"\tag" not in "".join(splits), page.name
    chapter = (site / "notebooks/02_oracle_inequality.html").read_text()
    assert (
        "<summary>Solution</summary>" in chapter
        and "Show the set-up" in chapter
    )
    linked = re.findall(
        r'"../(\S+)"><rect', (site / "docs/map.html").read_text()
    )
    assert linked and all(site / target in pages for target in linked)


def test_every_link_leads_to_an_anchor(site):
    pages = {
        path: BeautifulSoup(path.read_text(), "html.parser")
        for path in [*site.glob("index.html"), *site.glob("[dn]*/*.html")]
    }
    ids = {
        path: {tag["id"] for tag in soup.select("[id]")}
        for path, soup in pages.items()
    }
    for path, soup in pages.items():
        for link in soup.select("article a[href]:not([href^=http])"):
            file, _, fragment = unquote(link["href"]).partition("#")
            target = (path.parent / file).resolve() if file else path
            assert target.exists(), (path.name, file)
            if fragment and target in ids:
                assert fragment in ids[target], (path.name, link["href"])
        # What is left outside the links, the code and the statements' labels.
        unlinked = "a, pre, code, .math, .output, h1, h2, h3, strong, svg"
        for tag in soup.select(unlinked):
            tag.replace_with("•")
        text = soup.select_one("article").get_text()
        assert not statements.names(text), path.name
    everywhere = [each for found in ids.values() for each in found]
    assert all(everywhere.count(statements.anchor(n)) == 1 for n in NAMES)


@pytest.mark.parametrize(
    "text, expected",
    [
        ("Lemmas 2.4 and A.1–A.3.", "Lemma 2.4, Lemma A.1, Lemma A.3"),
        ("Corollary 3.5 (or\n3.2)", "Corollary 3.5, Corollary 3.2"),
        (
            "Section 2, Appendix A, by (4.7)",
            "Section 2, Appendix A, Equation 4.7",
        ),
        ("Theorem 1.1, 2 times f(1.5), or (0.5)", "Theorem 1.1"),
    ],
)
def test_what_is_a_mention(text, expected):
    assert ", ".join(statements.names(text)) == expected


@pytest.mark.parametrize(
    "text, status",
    [("Theorem 9.1", 0), ("Theorem\n9.2", 1), ("(9.9)", 1), ("Lemma 9.1", 1)],
)
def test_a_number_that_does_not_exist_fails_the_build(text, status, tmp_path):
    (tmp_path / "notebooks").mkdir()
    (tmp_path / "conf.py").write_text(
        'extensions = ["myst_nb", "tools.pages.statements"]\n'
        'root_doc = "notebooks/09_page"'
    )
    page = f"# Title\n\n**Theorem 9.1.** It holds.\n\nBy {text}, we are done."
    (tmp_path / "notebooks/09_page.md").write_text(page)
    assert build_main(["-qW", str(tmp_path), str(tmp_path / "out")]) == status


def test_links_to_the_repository(site):
    chapter = (site / "notebooks/03_dictionary.html").read_text()
    assert "mybinder.org/v2/gh/owner/name/HEAD?labpath=notebooks/03" in chapter
    front = (site / "index.html").read_text()
    assert f'"{REPOSITORY}">the repository' in front and "on PyPI" in front
    assert "http" not in chapters.actions("03_dictionary", "")
    assert book.checked_repository(f"{REPOSITORY}.git/") == REPOSITORY
    with pytest.raises(SystemExit, match="REPO must have the form"):
        book.checked_repository("owner/name")
    assert "Apache" in (site / "_static/mathjax/LICENSE").read_text()


def test_the_states_are_small_and_load_on_one_page(site):
    assert (site / "_static/explorer-states.js").stat().st_size < 15e6
    users = [
        page.stem
        for page in site.glob("[dn]*/*.html")
        if 'explorer-states.js"' in page.read_text()
    ]
    assert users == ["12_explorer"]


def test_the_pdfs_have_truetype_fonts():
    for path in ROOT.glob("figures/*.pdf"):
        content = path.read_bytes()
        assert b"/Type3" not in content and b"/FontFile2" in content, path.name


def test_a_table_compiles_as_latex(tmp_path):
    if not shutil.which("pdflatex"):
        pytest.skip("compiling a table needs pdflatex")
    table = plotting.table([{"$k$": 1, r"$\Gamma^2$": 1.5e-7}]).to_latex()
    (tmp_path / "table.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\begin{document}"
        rf"{table}\end{{document}}"
    )
    command = ["pdflatex", "-halt-on-error", "table.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert run.returncode == 0, run.stdout


AS_TYPED = {
    "3.3.4": "section-3-3-4",
    "lemma a.2": "lemma-a-2",
    "lemma a1": "lemma-a-1",
    "(4.7)": "equation-4-7",
    "Thm 2.2": "theorem-2-2",
    "thm. 1.1": "theorem-1-1",
    "lemma3.2": "lemma-3-2",
    "LemmaA.2": "lemma-a-2",
    "Prop 8.3": "proposition-8-3",
    "§3.3.4": "section-3-3-4",
    "eq. (4.7)": "equation-4-7",
    "figure 4.2": "figure-4-2",
    "thm 1.1 proof": "section-3-4-and-remark-1-1-the-proof",
    "bibtex": "how-to-cite",
    "trend_filter": "paperkit.trend_filter",
    "pk.trend_filter": "paperkit.trend_filter",
    "paperkit.simulation.simulate()": "paperkit.simulation.simulate",
}
# Runs the page's own script again for another query, without a new load.
SEARCH_AGAIN = """([query, script]) => {
    history.replaceState(null, "", `?q=${encodeURIComponent(query)}`);
    document.getElementById("hits").replaceChildren();
    (0, eval)(script);
    return [...document.querySelectorAll("#hits a")].map(link => link.href);
}"""


def test_a_search_for_a_name_finds_it_first(visit, site):
    page, script = (
        visit("search.html"),
        (site / "_static/search.js").read_text(),
    )
    wanted = {name: statements.anchor(name) for name in NAMES} | AS_TYPED
    for query, target in wanted.items():
        first, *others = page.evaluate(SEARCH_AGAIN, [query, script])
        assert first.endswith(f"#{target}") and first not in others, query
        if query in AS_TYPED:  # nor again as the section with that heading
            assert not [a for a in others if a.startswith(f"{first}-")], query


def test_a_search_for_words_opens_at_the_section(visit):
    page = visit("index.html")
    page.keyboard.press("Control+k")
    page.locator("dialog[open] input[name=q]").fill("mock variables")
    page.keyboard.press("Enter")
    page.wait_for_selector("#hits li")
    typeset(page)
    text = page.locator("#hits").inner_text()
    assert page.locator("#hits mjx-container").count()
    assert "\\" not in text and "Skip to" not in text
    page.locator("#hits a").first.click()
    page.wait_for_url("**/03_dictionary.html#why-mock-variables-matter")


def test_a_mention_leads_to_its_statement(visit):
    page = visit("notebooks/05_main_theorem.html")
    page.locator("article").get_by_role("link", name="(4.8)").first.click()
    page.wait_for_url("**/04_interpolating_vectors.html#equation-4-8")
    typeset(page)
    assert "(4.8)" in page.locator("div:target").text_content()


def test_the_four_exercises_by_keyboard_on_a_phone(visit):
    page = visit("notebooks/12_explorer.html", viewport=PHONE)

    def press(control, *keys):
        for key in keys:
            page.locator(f"#explorer-{control}").press(key)

    def caption(panel):
        return page.locator(f"#explorer-{panel} p").inner_text()

    def number(panel, pattern):
        return float(re.search(pattern, caption(panel))[1])

    press("lambda", "Home", *["ArrowRight"] * 6)  # to the threshold
    state = explorer.compute(explorer.active_set(2, (75, 150, 225), "+--"), 0)
    assert number("fit", r"error ([\d.]+\d)") == round(state.error, 3)
    gamma2 = pytest.approx(state.best.upper, rel=0.01)
    assert number("envelope", r"Γ² = ([\d.]+)") == gamma2
    assert "leaves" in caption("envelope")
    outside = abs(state.paper.q) + state.w > 1 + 1e-12
    assert page.locator("#explorer line.outside").count() == outside.sum() > 0
    band = page.locator("#explorer polygon").get_attribute("points").split()
    heights = [float(point.split(",")[1]) for point in band]
    half = len(heights) // 2
    assert max(heights[:half]) == pytest.approx(min(heights[half:]), abs=0.2)

    press("lambda", "Home")
    assert "no envelope" in caption("envelope")
    assert number("fit", r"(\d+) knots") > 3 * len(state.fit.knots)

    press("lambda", "End")
    for key in ("Home", "ArrowRight", "ArrowRight", "ArrowRight"):
        press("k", key)
        assert "is inside" in caption("envelope")

    press("k", "Home")
    apart = number("envelope", r"Γ² = ([\d.]+)")
    press("knot", "Home")
    close = number("envelope", r"Γ² = ([\d.]+)")
    press("signs", "End")
    assert close > 5 * apart > 5 * number("envelope", r"Γ² = ([\d.]+)")
    assert page.locator("#explorer").bounding_box()["height"] < PHONE["height"]


def test_a_download_runs(visit, tmp_path):
    page = visit("notebooks/14_other_losses.html")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download this chapter").click()
    zipfile.ZipFile(download.value.path()).extractall(tmp_path)
    (path,) = tmp_path.glob("*/*.ipynb")
    notebook = nbformat.read(path, 4)
    # The cells that follow the data are simulations, which validation runs.
    reads = [i for i, c in enumerate(notebook.cells) if '"data/' in c.source]
    notebook.cells = notebook.cells[: reads[-1] + 1]
    nbformat.write(notebook, path)
    command = [sys.executable, "-m", "papermill", path.name, "executed.ipynb"]
    run = subprocess.run(command, cwd=path.parent, capture_output=True)
    assert run.returncode == 0, run.stderr


def test_copying_a_cell(visit):
    page = visit("notebooks/03_dictionary.html")
    cells = page.locator("div.cell_input")
    page.wait_for_selector("button.copybtn", state="attached")
    assert cells.locator("button.copybtn").count() == cells.count()
    page.evaluate(
        "document.addEventListener('copy', () => "
        "window.copied = document.activeElement.value)"
    )
    cell = page.locator("div.cell > div.cell_input").first
    cell.hover()
    cell.locator("button.copybtn").click()
    assert (
        page.evaluate("copied").strip()
        == cell.locator("pre").inner_text().strip()
    )


def test_the_contents_close_on_a_phone(visit):
    page = visit("notebooks/02_oracle_inequality.html", viewport=PHONE)
    page.locator("button.secondary-toggle:visible").click()
    heading = page.locator("dialog[open] a", has_text="Lemma A.2")
    heading.click()
    page.wait_for_url("**#lemma-a-2-the-empirical-process")
    assert not page.locator("dialog[open]").count()


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_the_colours_follow_the_system(visit, scheme):
    page = visit("index.html", color_scheme=scheme)
    assert page.locator("html").get_attribute("data-theme") == scheme


def test_a_label_does_not_link_to_itself(site):
    for path in site.glob("notebooks/*.html"):
        soup = BeautifulSoup(path.read_text(), "html.parser")
        for link in soup.select("article strong a[href^='#']"):
            target = soup.find(id=link["href"][1:])
            holder = target if target.name == "section" else target.parent
            assert holder not in link.parents, (path.name, link.text)


def test_each_figure_is_sharp_numbered_and_described(site):
    shown = []
    for path in sorted(site.glob("notebooks/*.html")):
        soup = BeautifulSoup(path.read_text(), "html.parser")
        found = soup.select("article figure")
        assert len(found) == len(soup.select("article img")), path.name
        for number, figure in enumerate(found, 1):
            label = f"Figure {int(path.stem[:2])}.{number} "
            assert figure.figcaption.text.startswith(label)
            pdf = path.parent / figure.find("a", string="PDF")["href"]
            shown.append(pdf.stem)
            stored = ROOT / "figures" / pdf.name
            assert pdf.read_bytes() == stored.read_bytes()
            with Image.open(path.parent / figure.img["src"]) as picture:
                assert picture.width >= 2000
            words = figure.img["alt"]
            assert len(words) > 30 and not re.search(r"[$\\]|\.png", words)
    owners = figures.committed()
    books = [script.stem for script in scripts()]
    assert sorted(shown) == [name for name in owners if owners[name] in books]


@pytest.mark.parametrize("repository", ["", REPOSITORY])
def test_a_download_has_no_link_that_leads_nowhere(repository):
    for script in scripts():
        path = script.with_suffix(".ipynb")
        text = chapters.with_outside_links(path, repository)
        assert not re.findall(r"\]\((?!http|#)[\w./-]+\.\w+[#)]", text), path
        assert (f"{REPOSITORY}/blob/HEAD/docs/api.md" in text) == bool(
            repository
        )


def test_the_sliders_agree_with_the_picture_after_back(visit):
    page = visit("notebooks/12_explorer.html")
    page.locator("#explorer-k").press("End")
    page.locator("article").get_by_role("link", name="Install").click()
    page.wait_for_url("**/index.html*")
    page.go_back()
    page.wait_for_selector("#explorer svg")
    handle = int(page.locator("#explorer-k").input_value())
    shown = page.locator("output[for=explorer-k]").inner_text()
    assert handle + 1 == int(shown)


PAGE_WIDTH = "document.documentElement.scrollWidth"
CUT_OFF = """[...document.querySelectorAll("p span.math > mjx-container")]
    .filter(box => box.getBoundingClientRect().right > innerWidth)
    .map(box => box.textContent)"""
OVERFLOWING = """selector => [...document.querySelectorAll(selector)]
    .filter(box => box.scrollWidth > box.clientWidth + 1)
    .map(box => box.textContent.slice(0, 200))"""


@pytest.mark.parametrize(
    "chapter, label",
    [
        ("02_oracle_inequality", "Theorem 2.2."),
        ("05_main_theorem", "Theorem 1.1."),
        ("06_adaptive_rate", "Corollary 1.2."),
        ("07_minimax_rate", "Theorem 3.4."),
        ("07_minimax_rate", "Corollary 3.5."),
    ],
)
def test_a_main_statement_fits_a_phone(visit, chapter, label):
    page = visit(f"notebooks/{chapter}.html", viewport=PHONE)
    typeset(page)
    statement = page.locator(
        f"p:has(> strong:text-is('{label}')) ~ div.math > mjx-container"
    )
    hidden = statement.evaluate_all(
        "all => all.slice(0, 2).map(box => box.scrollWidth - box.clientWidth)"
    )
    assert hidden and max(hidden) <= 1


def test_a_short_formula_keeps_its_size_on_a_phone(visit):
    page = visit("notebooks/17_your_own_problem.html", viewport=PHONE)
    typeset(page)
    size = "node => parseFloat(getComputedStyle(node).fontSize)"
    inline, displayed = (
        page.locator(f"{tag}.math mjx-container").first.evaluate(size)
        for tag in ("span", "div")
    )
    assert displayed >= 0.95 * inline


def test_a_formula_that_scrolls_has_a_shadow(visit):
    narrow = {"width": 280, "height": 650}
    page = visit("notebooks/04_interpolating_vectors.html", viewport=narrow)
    typeset(page)
    boxes = page.locator("div.math > mjx-container")
    hidden = boxes.evaluate_all(
        "a => a.map(b => b.scrollWidth - b.clientWidth)"
    )
    for number in (np.argmax(hidden), np.argmin(hidden)):
        with Image.open(io.BytesIO(boxes.nth(number).screenshot())) as picture:
            edge = np.median(np.asarray(picture.convert("L"))[:, -3])
        assert (edge < 230) == (hidden[number] > 16)
    assert max(hidden) > 16


def printed_text(page):
    """The text of each page on A4, and the colours of the first page."""
    document = pypdfium2.PdfDocument(page.pdf(format="A4"))
    text = "".join(
        sheet.get_textpage().get_text_bounded() for sheet in document
    )
    return text, np.asarray(document[0].render(2).to_pil().convert("L"))


def squeezed(text):
    return re.sub(r"\s", "", unicodedata.normalize("NFKC", text))


@pytest.mark.parametrize(
    "chapter, scheme",
    [
        *((script.stem, "dark") for script in scripts()),
        ("05_main_theorem", "light"),
    ],
)
def test_a_chapter_on_a_phone_on_a_laptop_and_in_print(visit, chapter, scheme):
    """All on one page, since typesetting it takes most of the time."""
    address = f"notebooks/{chapter}.html"
    page = visit(address, viewport=PHONE, color_scheme=scheme)
    typeset(page)
    assert page.evaluate(PAGE_WIDTH) <= PHONE["width"]
    assert not page.locator("mjx-merror").count()
    assert not page.evaluate(CUT_OFF)

    page.set_viewport_size({"width": 1280, "height": 800})
    assert not page.evaluate(OVERFLOWING, ".text_html, div.math > *")
    assert least_contrast(page.locator("figcaption").first) >= 4.5

    text, shades = printed_text(page)
    # The last cell of a row must follow the others, and be complete.
    rows = page.locator("table.dataframe tbody tr").all_inner_texts()
    stored = (ROOT / f"notebooks/{chapter}.ipynb").read_text()
    assert bool(rows) == ("<tbody>" in stored)
    assert not [row for row in rows if squeezed(row) not in squeezed(text)]
    assert "import" in text and "Show the" not in text
    assert np.median(shades) == 255
    assert np.mean(shades < 60) > 0.25 * np.mean(shades < 200)
    assert page.locator("html").get_attribute("data-theme") == scheme
    page.emulate_media(media="print")
    page.set_viewport_size({"width": PRINTED_WIDTH, "height": 900})
    assert not page.evaluate(OVERFLOWING, ".text_html, div.math > *, article")


def least_contrast(caption):
    """WCAG's ratio, between the background and the text of each link."""
    ratios = []
    for link in caption.locator("a").all():
        with Image.open(io.BytesIO(link.screenshot())) as picture:
            colours = np.asarray(picture.convert("RGB")) / 255
        light = ((colours + 0.055) / 1.055) ** 2.4 @ [0.2126, 0.7152, 0.0722]
        ratios.append((light.max() + 0.05) / (light.min() + 0.05))
    return min(ratios)


@pytest.mark.parametrize("name", ["map", "teaching", "problems"])
def test_a_guide_fits_a_phone(visit, name):
    page = visit(f"docs/{name}.html", viewport=PHONE)
    typeset(page)
    assert page.evaluate(PAGE_WIDTH) <= PHONE["width"]
    assert not page.locator("mjx-merror").count()


@pytest.mark.parametrize(
    "name, row", [("errata", "Theorem 1.1, second"), ("ledger", "Remark 1.2")]
)
def test_a_long_table_starts_on_the_first_printed_page(visit, name, row):
    page = visit(f"docs/{name}.html")
    first = pypdfium2.PdfDocument(page.pdf(format="A4"))[0]
    assert squeezed(row) in squeezed(first.get_textpage().get_text_bounded())


def test_a_link_to_an_erratum_lands_on_its_row(site):
    chapter = (site / "notebooks/03_dictionary.html").read_text()
    (name,) = re.findall(r"errata.html#([\w-]+)", chapter)
    soup = BeautifulSoup(
        (site / "docs/errata.html").read_text(), "html.parser"
    )
    assert "(n+1−j)" in soup.find(id=name).find_parent("tr").text


def test_the_problem_sheet_has_each_exercise_and_no_solution(site):
    sources = "".join(script.read_text() for script in sorted(scripts())[:7])
    notebook = nbformat.read(site / "_static/problems.ipynb", 4)
    soup = BeautifulSoup(
        (site / "docs/problems.html").read_text(), "html.parser"
    )
    cells = "\n".join(cell.source for cell in notebook.cells)
    for text in (cells, soup.select_one("article").text):
        count = len(re.findall(r"Exercise \d\.", text))
        assert count == sources.count("<summary>Solution") > 10
        assert "plain numpy" in text and "Try a fit with two" not in text
    assert 'href="problems.html">' in (site / "docs/teaching.html").read_text()


def test_the_source_can_be_downloaded(site):
    assert "_static/paperkit-source.zip" in (site / "index.html").read_text()
    names = zipfile.ZipFile(site / "_static/paperkit-source.zip").namelist()
    wanted = {"paperkit/pyproject.toml", "paperkit/paperkit/solver/general.py"}
    assert wanted <= set(names) and not [n for n in names if ".venv" in n]


def test_a_printed_chapter_has_labels_but_no_controls(visit):
    page = visit("notebooks/03_dictionary.html")
    page.get_by_text("Solution", exact=True).first.click()
    text, _ = printed_text(page)
    assert text.count("Solution") == 1 and "Subtracting its average" in text
    assert "knots = [20, 42]" in text and "left out in print" in text
    page.emulate_media(media="print")
    controls = "p.actions, button, .files, .bd-sidebar-primary"
    assert not page.locator(controls).filter(visible=True).count()
    assert page.locator("article img").filter(visible=True).count() == 3
    assert page.locator("h1").filter(visible=True).count() == 1
