"""How JupyterLab opens and saves a chapter, when ``make lab`` starts it.

jupytext shows the text of the script, and saves over both files. Here an
edit that was made elsewhere is also shown if it can be, and is copied before a
save would overwrite it. Other notebooks are left to the reader's own settings.
"""

import uuid
from pathlib import Path

import jupytext
import nbformat
from jupytext import AsyncTextFileContentsManager

from tools import pairing
from tools.layout import scripts

TAB = "opened_as"  # in the metadata of an open notebook; never in a file
AS_TEXT = "text"  # the tab of the text editor, which has no metadata


class Contents(AsyncTextFileContentsManager):
    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.seen = {}  # for each tab, the digest that it last read or saved

    def script_of(self, path: str) -> Path | None:
        file = Path(self.root_dir, path.strip("/")).resolve()
        for script in scripts():
            if file in (script, script.with_suffix(".ipynb")):
                return script
        return None

    async def get_config(self, path, use_cache=False):
        if self.script_of(path):
            return pairing.CONFIG
        return await super().get_config(path, use_cache)

    async def get(
        self, path, content=True, *arguments, require_hash=False, **options
    ):
        script = self.script_of(path) if content else None
        if script and script.exists():
            pairing.settle(script)
        model = await super().get(
            path, content, *arguments, require_hash=require_hash, **options
        )
        if script and model["type"] == "notebook":
            tab = model["content"]["metadata"][TAB] = uuid.uuid4().hex
            self.seen[tab, script] = pairing.digest(model["content"])
        elif script and path.endswith(".py") and model["format"] == "text":
            self.seen[AS_TEXT, script] = pairing.digest(_parsed(model))
        return model

    async def save(self, model, path=""):
        script, tab = self.script_of(path), AS_TEXT
        if model.get("type") == "notebook":
            tab = model["content"]["metadata"].pop(TAB, None)
        if script and model.get("type") == "notebook":
            notebook = nbformat.v4.to_notebook(model["content"])
            files = [script, script.with_suffix(".ipynb")]
        elif script and path.endswith(".py") and model.get("format") == "text":
            notebook, files = _parsed(model), [script]
        else:
            return await super().save(model, path)
        for file in files:
            pairing.protect(file, notebook, self.seen.get((tab, script)))
        saved = await super().save(model, path)
        self.seen[tab, script] = pairing.digest(notebook)
        return saved


def _parsed(model: dict) -> nbformat.NotebookNode:
    """A script that is open as text. Its header may be halfway edited."""
    try:
        return jupytext.reads(model["content"], pairing.FORMAT)
    except pairing.DAMAGED:
        cell = nbformat.v4.new_code_cell(model["content"])
        return nbformat.v4.new_notebook(cells=[cell])
