"""The installer obeys pip's settings, and notices another interpreter."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
import venv
import zipfile

import pytest
import yaml

from tests.released import record
from tests.tools.project import copy_rules
from tools import install


@pytest.fixture
def offline(monkeypatch, tmp_path):
    """pip may look in one folder only, which holds one package."""
    with zipfile.ZipFile(tmp_path / "local-1-py3-none-any.whl", "w") as wheel:
        info = "local-1.dist-info"
        wheel.writestr("local.py", "")
        wheel.writestr(
            f"{info}/METADATA",
            "Metadata-Version: 2.1\nName: local\nVersion: 1",
        )
        wheel.writestr(
            f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true"
        )
        wheel.writestr(f"{info}/RECORD", "")
    settings = tmp_path / "settings.conf"
    settings.write_text("[install]\nno-index = true\nfind-links = /nowhere\n")
    monkeypatch.setenv("PIP_CONFIG_FILE", str(settings))
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))


def test_no_index_and_find_links(offline, tmp_path):
    install.install(tmp_path / "new", "local")
    assert list(tmp_path.glob("new/lib/*/site-packages/local.py"))
    with pytest.raises(SystemExit, match="installation failed"):
        install.install(tmp_path / "new", "--no-deps", "six")


@pytest.mark.parametrize("setting", ["user", "target", "prefix", "root"])
@pytest.mark.parametrize("with_uv", [True, False])
def test_packages_go_into_the_environment_whatever_pip_is_told(
    offline, tmp_path, monkeypatch, setting, with_uv
):
    value = "true" if setting == "user" else tmp_path / "elsewhere"
    with (tmp_path / "settings.conf").open("a") as settings:
        settings.write(f"{setting} = {value}\n")
    if not with_uv:
        monkeypatch.setenv("PIP_ONLY_BINARY", ":all:")
    install.install(tmp_path / "new", "local")
    assert list(tmp_path.glob("new/lib/*/site-packages/local.py"))
    assert not (tmp_path / "elsewhere").exists()


def test_a_setting_reaches_uv_or_rules_it_out():
    settings = {"cert": "a.pem", "proxy": "http://localhost:1", "quiet": "1"}
    _, variables = install.for_uv(settings | {"extra-index-url": "\na\nb"})
    assert variables["SSL_CERT_FILE"] == "a.pem"
    assert variables["HTTPS_PROXY"] == settings["proxy"]
    assert variables["UV_EXTRA_INDEX_URL"] == "a b"
    assert install.for_uv(settings | {"only-binary": ":all:"}) is None


def test_a_python_without_pip_gets_one_line(monkeypatch, tmp_path):
    monkeypatch.setattr(install, "succeeds", lambda *_, **__: False)
    with pytest.raises(SystemExit, match="apt install python3-venv"):
        install.install(tmp_path / "new", "local")


def plan(folder, *arguments, **environment):
    """What make would do in a copy of the project's rules."""
    copy_rules(folder)
    return subprocess.run(
        [shutil.which("make"), "-n", *arguments],
        cwd=folder,
        env={"PATH": os.environ["PATH"]} | environment,
        capture_output=True,
        text=True,
    )


def fake_python(path, minor):
    """An interpreter that runs ``-c CODE`` as if it were Python 3.minor."""
    path.parent.mkdir(parents=True, exist_ok=True)
    pretence = f"import sys; sys.version_info = 3, {minor}"
    path.write_text(f'#!/bin/sh\n"{sys.executable}" -c "{pretence}; $2"\n')
    path.chmod(0o755)


@pytest.mark.parametrize(
    "present, options, rebuilt",
    [
        (sys.executable, [], False),
        (sys.executable, [f"PYTHON={sys.executable}"], False),
        (12, [], False),
        (12, [f"PYTHON={sys.executable}"], True),
        (15, [], True),
        ("removed", [], True),
    ],
    ids=["same", "same given", "other", "other given", "too new", "dangling"],
)
def test_when_the_environment_is_rebuilt(present, options, rebuilt, tmp_path):
    python = tmp_path / ".venv/bin/python"
    python.parent.mkdir(parents=True)
    if isinstance(present, int):
        fake_python(python, present)
    else:
        python.symlink_to(present)
    (tmp_path / ".venv/for-fit").write_text(f"{python.parents[1]}\n")
    steps = plan(tmp_path, "fit", *options).stdout
    assert "tools.fit" in steps and ("--afresh" in steps) == rebuilt


def test_a_moved_or_copied_environment_is_rebuilt(tmp_path):
    python = tmp_path / "one/.venv/bin/python"
    python.parent.mkdir(parents=True)
    python.symlink_to(sys.executable)
    (tmp_path / "one/.venv/for-fit").write_text(f"{python.parents[1]}\n")
    assert "--afresh" not in plan(tmp_path / "one", "fit").stdout
    copy = shutil.copytree(tmp_path / "one", tmp_path / "a b", symlinks=True)
    assert "--afresh" in plan(copy, "fit").stdout


@pytest.mark.parametrize("minor", [9, 15])
def test_a_python_outside_the_range(minor, tmp_path):
    path = str(tmp_path / "bin")
    fake_python(tmp_path / "bin/python3", minor)
    (tmp_path / "bin/sed").symlink_to(shutil.which("sed"))
    for options in ([], ["PYTHON=python3"]):
        run = plan(tmp_path, "fit", *options, PATH=path)
        (line,) = run.stderr.splitlines()
        assert run.returncode and "3.11 to 3.14" in line and "PYTHON=" in line
    fake_python(tmp_path / "bin/python3.13", 13)
    steps = plan(tmp_path, "fit", PATH=path).stdout
    assert "python3.13 tools/install.py" in steps


@pytest.mark.parametrize("ours", [True, False])
def test_an_active_conda_environment(ours, tmp_path):
    prefix = tmp_path / "my conda"
    (prefix / "conda-meta/nbval-0.json").mkdir(parents=True)
    if ours:
        packages = prefix / "lib/python3.14/site-packages"
        (packages / "trendfilter_paperkit-0.dist-info").mkdir(parents=True)
    for target in record.commands()["make"]:
        steps = plan(tmp_path, target, CONDA_PREFIX=str(prefix)).stdout
        if target != "help":
            assert (str(prefix) in steps) == ours, target
            assert ("tools/install.py" in steps) != ours, target
            assert (".venv" in steps) != ours, target


def test_environment_yml_keeps_in_step_with_pyproject():
    def read(name):
        return (install.ROOT / name).read_text()

    project = tomllib.loads(read("pyproject.toml"))["project"]
    extras = project["optional-dependencies"]
    wanted = {*project["dependencies"]}
    wanted |= {*extras["notebooks"], *extras["dask"], *extras["dev"]}
    wanted -= {"import-linter", "playwright>=1.50", "sphinx-mathjax-offline"}
    python, *listed, by_pip = yaml.safe_load(read("environment.yml"))[
        "dependencies"
    ]
    assert by_pip == {"pip": ["-e ."]}
    newest = re.search(r"SUPPORTED := (\S+)", read("tools/venv.mk"))[1]
    assert python == f"python={newest}"
    assert all(">=" in package for package in listed)
    as_on_pypi = {
        re.sub(r"^python-|-(base|python)(?=>)", "", package)
        for package in listed
        if package.partition(">")[0] not in ("make", "mathjax", "pip")
    }
    assert as_on_pypi == wanted


def test_a_quiet_pip_still_tells_its_settings(offline, tmp_path):
    with (tmp_path / "settings.conf").open("a") as settings:
        settings.write("[global]\nquiet = 1\nkeyring-provider = import\n")
    venv.create(tmp_path / "new", symlinks=True)
    found = install.pip_settings(install.any_pip(tmp_path / "new/bin/python"))
    assert (found["keyring-provider"], found["no-index"]) == ("import", "true")


def test_pip_decides_between_its_files():
    """A recent pip lists a setting once for each file, by the files' paths."""
    listing = "global.cert='a'\nglobal.cert='z'"
    code = f"import sys; print('a' if 'get' in sys.argv else {listing!r})"
    assert install.pip_settings([sys.executable, "-c", code]) == {"cert": "a"}
