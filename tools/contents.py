"""How JupyterLab opens and saves a chapter, when ``make lab`` starts it.

jupytext shows the text of the script, and saves over both files. Here an
edit that was made elsewhere is also shown if it can be, and is copied before a
save would overwrite it. Other notebooks are left to the reader's own settings.
"""

import uuid
from pathlib import Path

import nbformat
from jupytext import AsyncTextFileContentsManager

from tools import pairing
from tools.layout import scripts

TAB = "opened_as"  # in the metadata of an open notebook; never in a file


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
        return model

    async def save(self, model, path=""):
        if model.get("type") != "notebook":
            return await super().save(model, path)
        tab = model["content"]["metadata"].pop(TAB, None)
        script = self.script_of(path)
        if script is None:
            return await super().save(model, path)
        notebook = nbformat.v4.to_notebook(model["content"])
        for file in (script, script.with_suffix(".ipynb")):
            pairing.protect(file, notebook, self.seen.get((tab, script)))
        saved = await super().save(model, path)
        self.seen[tab, script] = pairing.digest(notebook)
        return saved
