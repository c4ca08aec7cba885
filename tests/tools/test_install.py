"""The installer obeys pip's settings, and notices another interpreter."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest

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


@pytest.mark.parametrize(
    "target, options, rebuilt",
    [
        (sys.executable, [], False),
        (sys.executable, [f"PYTHON={sys.executable}"], False),
        (shutil.which("sh"), [], False),
        (shutil.which("sh"), [f"PYTHON={sys.executable}"], True),
        ("removed", [], True),
    ],
    ids=["same", "same given", "other", "other given", "dangling"],
)
def test_when_the_environment_is_rebuilt(target, options, rebuilt, tmp_path):
    for name in ("Makefile", "requirements.txt", "pyproject.toml"):
        shutil.copy2(install.ROOT / name, tmp_path)
    (tmp_path / ".venv/bin").mkdir(parents=True)
    (tmp_path / ".venv/bin/python").symlink_to(target)
    (tmp_path / ".venv/for-fit").touch()
    plan = subprocess.run(
        ["make", "-n", "fit", *options],
        cwd=tmp_path,
        env={"PATH": os.environ["PATH"]},
        capture_output=True,
        text=True,
    ).stdout
    assert "tools.fit" in plan and ("--afresh" in plan) == rebuilt
