"""Install pinned packages into .venv: with uv if it can be had, else pip.

    python tools/install.py ARGUMENTS    as for ``pip install``
    python tools/install.py --afresh     replace .venv by an empty one

This runs before anything is installed, so it uses the standard library only.
"""

from __future__ import annotations

import ast
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PINS = ROOT / "requirements.txt"
UV = "uv==0.13.15"
# uv reads none of pip's settings. These reach it through its environment,
# where a password in an address stays out of the list of processes.
VARIABLES = {
    "index-url": ["UV_DEFAULT_INDEX"],
    "extra-index-url": ["UV_EXTRA_INDEX_URL"],
    "trusted-host": ["UV_INSECURE_HOST"],
    "cert": ["SSL_CERT_FILE"],
    "client-cert": ["SSL_CLIENT_CERT"],
    "proxy": ["HTTP_PROXY", "HTTPS_PROXY", "http_proxy", "https_proxy"],
    "timeout": ["UV_HTTP_TIMEOUT"],
    "default-timeout": ["UV_HTTP_TIMEOUT"],
    "retries": ["UV_HTTP_RETRIES"],
}
# These change neither what is installed nor where it comes from.
HARMLESS = {
    "break-system-packages",
    "cache-dir",
    "disable-pip-version-check",
    "no-color",
    "no-input",
    "progress-bar",
    "quiet",
    "require-virtualenv",
    "root-user-action",
    "verbose",
}
# These would send the packages elsewhere, so they are overruled.
DESTINATIONS = {"prefix", "root", "target", "user"}
IN_PLACE = ["--no-user", "--root=/"]


def succeeds(*command, **options) -> bool:
    return subprocess.run(command, **options).returncode == 0


def has_pip(python: Path | str) -> bool:
    return succeeds(python, "-c", "import pip", capture_output=True)


def own_pip(python: Path) -> list:
    """The command of the environment's own pip."""
    ensure = [python, "-m", "ensurepip"]
    if not (has_pip(python) or succeeds(*ensure, capture_output=True)):
        if has_pip(sys.executable):
            return [sys.executable, "-m", "pip", "--python", python]
        sys.exit(
            "error: this Python has neither pip nor ensurepip. Install them "
            "(on Debian: apt install python3-venv), or set PYTHON="
        )
    return [python, "-m", "pip"]


def any_pip(python: Path) -> list:
    """A new environment gets a pip only if it must, since that is slow."""
    if (
        has_pip(sys.executable)
        and not (python.parents[1] / "pip.conf").exists()
    ):
        return [sys.executable, "-m", "pip"]
    return own_pip(python)


def find_uv(pip: list) -> str | None:
    folder = ROOT / ".venv/uv"
    if not (shutil.which("uv") or folder.exists()):
        fetch = ["install", *IN_PLACE, "--no-compile", "--target", folder, UV]
        succeeds(*pip, *fetch, capture_output=True)
    return shutil.which("uv", path=folder / "bin") or shutil.which("uv")


def ask_pip(pip: list, *question: str) -> str:
    aloud = os.environ | {"PIP_QUIET": "0", "PIP_VERBOSE": "0"}
    answer = subprocess.run(
        [*pip, "config", *question], capture_output=True, text=True, env=aloud
    )
    if answer.returncode:
        sys.exit(f"error: pip cannot read its settings: {answer.stderr}")
    return answer.stdout


def pip_settings(pip: list) -> dict[str, str]:
    """Those that ``pip install`` would obey, from files and variables."""
    pairs = [line.split("=", 1) for line in ask_pip(pip, "list").splitlines()]
    keys, settings = [key for key, *_ in pairs], {}
    for section in ("global.", "install.", ":env:."):  # the last one wins
        for key, *value in pairs:
            if not key.startswith(section):
                continue
            name = key.removeprefix(section)
            settings[name] = ast.literal_eval(*value)
            if keys.count(key) > 1:  # listed by file, and not by precedence
                settings[name] = ask_pip(pip, "get", key).strip()
    settings.pop("config-file", None)  # it has been read
    return settings


def for_uv(settings: dict[str, str]) -> tuple[list, dict] | None:
    """uv's arguments and variables, or None if it cannot obey them all."""
    arguments, variables = [], {}
    for name, value in settings.items():
        values = value.split()
        if name in VARIABLES:
            variables |= dict.fromkeys(VARIABLES[name], " ".join(values))
        elif name == "find-links":
            variables["UV_FIND_LINKS"] = ",".join(values)
        elif name == "constraint":
            arguments += [f"--constraint={path}" for path in values]
        elif name in ("no-index", "no-cache-dir"):
            if value.lower() not in ("0", "false", "no", "off"):
                arguments.append(f"--{name}")
        elif name not in HARMLESS | DESTINATIONS:
            return None
    if "extra-index-url" in settings:  # pip looks in all of its indexes
        variables["UV_INDEX_STRATEGY"] = "unsafe-best-match"
    # What the user has told uv itself comes first.
    own = {name for name in os.environ if name.startswith("UV_")}
    return arguments, {a: b for a, b in variables.items() if a not in own}


def install(folder: Path, *arguments) -> None:
    python = folder / "bin/python"
    if not python.exists():
        venv.create(folder, symlinks=True, clear=True)
    # On a terminal, the installers show their own progress.
    common = ["install", "-c", PINS, *arguments]
    if not os.isatty(2):
        common.append("-q")
    pip = any_pip(python)
    translated = for_uv(pip_settings(pip))
    if translated and (uv := find_uv(pip)):
        options, variables = translated
        command = [uv, "pip", *common, *options, "--python", python]
        if succeeds(*command, env=os.environ | variables):
            return
    print("uv cannot be used here: installing with pip", flush=True)
    destination = [*IN_PLACE, "--target=", f"--prefix={folder}"]
    if not succeeds(*own_pip(python), *common, *destination):
        sys.exit("error: the installation failed")


if __name__ == "__main__":
    try:
        if sys.argv[1:] == ["--afresh"]:
            venv.create(ROOT / ".venv", symlinks=True, clear=True)
        else:
            install(ROOT / ".venv", *sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit("interrupted")
