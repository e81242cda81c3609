"""The command that is offered for a missing extra."""

import os
import shlex
import shutil
import subprocess
import sys
import tomllib
import venv
import zipfile
from pathlib import Path

import pytest

from gridshed.extras import REQUIREMENTS, install_command

ROOT = Path(__file__).parent.parent


def test_the_requirements_are_those_of_the_package():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["optional-dependencies"]
    for_developers = ("test", "crosscheck", "docs", "lint")
    assert {extra: each for extra, each in declared.items() if extra not in for_developers} == REQUIREMENTS


def test_an_environment_of_uv_gets_a_command_of_uv(monkeypatch):
    monkeypatch.setitem(sys.modules, "pip", None)
    monkeypatch.setattr(shutil, "which", lambda program: program)
    wanted = ["uv", "pip", "install", "--python", sys.executable, *REQUIREMENTS["pypsa"]]
    assert shlex.split(install_command("pypsa")) == wanted


@pytest.mark.skipif(os.name == "nt", reason="uses a POSIX environment's layout")
def test_the_command_works_with_no_pip_no_checkout_and_an_awkward_path(tmp_path):
    pytest.importorskip("ensurepip")
    home = tmp_path / "a planner's tools"
    venv.create(home, symlinks=True)
    with zipfile.ZipFile(tmp_path / "matpower-99-py3-none-any.whl", "w") as wheel:
        wheel.writestr("matpower/__init__.py", "print('installed')")
        wheel.writestr("matpower-99.dist-info/METADATA", "Metadata-Version: 2.1\nName: matpower\nVersion: 99\n")
        wheel.writestr("matpower-99.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        wheel.writestr("matpower-99.dist-info/RECORD", "")
    offline = {"PATH": "", "PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(tmp_path), "PYTHONPATH": str(ROOT / "src")}

    def printed(command, shell=False):
        ended = subprocess.run(command, shell=shell, cwd=tmp_path, env=offline, capture_output=True, text=True)
        assert ended.returncode == 0, ended.stderr
        return ended.stdout.strip()

    python = home / "bin" / "python"
    hint = printed([python, "-c", "from gridshed.errors import missing_extra; print(missing_extra('It', 'matpower'))"])
    printed(hint.partition("Run: ")[2], shell=True)
    assert printed([python, "-c", "import matpower"]) == "installed"
