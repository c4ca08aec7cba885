"""``make lab``, against a live server on the loopback address."""

import json
import os
import re
import secrets
import shutil
import signal
import subprocess
import time
from urllib.parse import urljoin
from urllib.request import ProxyHandler, Request, build_opener

import pytest

from tests.tools.project import INSTALLED, copy_rules, make_environment
from tools import pairing
from tools.layout import ROOT, scripts

TOKEN = secrets.token_hex()


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A copy of the project, and a function that calls its server."""
    folder, home = map(tmp_path_factory.mktemp, ("clone", "home"))
    copy_rules(folder)
    for name in ("docs", "notebooks"):
        shutil.copytree(ROOT / name, folder / name, dirs_exist_ok=True)
    shutil.copy(ROOT / "README.md", folder)
    options = "--no-browser --allow-root --ip=127.0.0.1"
    server = subprocess.Popen(
        ["make", "lab", *INSTALLED, f"LAB_OPTIONS={options}"],
        cwd=folder,
        env=make_environment()
        | {"JUPYTER_TOKEN": TOKEN, "JUPYTER_RUNTIME_DIR": str(home)}
        | {"JUPYTER_DATA_DIR": str(home), "JUPYTER_CONFIG_DIR": str(home)},
        start_new_session=True,
    )
    try:
        while not list(home.glob("jpserver-*.html")):
            assert server.poll() is None
            time.sleep(0.2)
        (file,) = home.glob("jpserver-*.json")
        address = json.loads(file.read_text())["url"]

        def call(path, model=None):
            request = Request(
                f"{address}api/contents/{path}",
                json.dumps(model).encode() if model else None,
                {"Authorization": f"token {TOKEN}"},
                method="PUT" if model else "GET",
            )
            with build_opener(ProxyHandler({})).open(request) as answer:
                return json.load(answer)

        yield folder, call
    finally:
        os.killpg(server.pid, signal.SIGTERM)
        server.wait()


def test_every_link_of_a_chapter_is_served(lab):
    _, call = lab
    text = "".join(script.read_text() for script in scripts())
    links = set(re.findall(r"\]\((?!http)([\w./-]+\.\w+)[#)]", text))
    assert any(link.startswith("../docs/") for link in links)
    for link in links:
        path = urljoin("/notebooks/", link)[1:]
        assert call(f"{path}?content=0")["path"] == path


def test_saving_a_notebook_saves_its_script(lab):
    folder, call = lab
    script = folder / "notebooks/01_trend_filtering.py"
    before, path = script.read_text(), "notebooks/01_trend_filtering.ipynb"
    later = time.time() + 100  # as after make notebooks
    os.utime(folder / path, (later, later))
    model = call(path)
    cell = model["content"]["cells"][1]
    cell["source"] = cell["source"].replace("seed = 0", "seed = 7")
    call(path, model)
    assert (
        script.read_text() == before.replace("seed = 0", "seed = 7") != before
    )
    assert pairing.agree(script)
    assert "image/png" in (folder / path).read_text()


def test_a_save_keeps_what_an_editor_wrote_meanwhile(lab):
    folder, call = lab
    script = folder / "notebooks/03_dictionary.py"
    model = call("notebooks/03_dictionary.ipynb")
    script.write_text(script.read_text() + "# from an editor\n")
    call("notebooks/03_dictionary.ipynb", model)
    kept = folder / "out/kept/03_dictionary.kept-1.py"
    assert "from an editor" in kept.read_text()
