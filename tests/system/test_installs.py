"""Clean environments outside the checkout, made from the files as they now stand."""

import json
import os
import shutil
import subprocess
import sys
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import pytest
from course import CHECKOUT, EVERY_NOTEBOOK, NOTEBOOKS
from system.browser import running_lab

pytestmark = pytest.mark.system
UV = [sys.executable, "-m", "uv"]


def run(*command, cwd, **variables):
    done = subprocess.run(
        [str(part) for part in command],
        cwd=cwd,
        env={**os.environ, "PYTHONUTF8": "1", "PYTHONPATH": "", **variables},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr[-3000:]
    return done.stdout


@pytest.fixture
def clone(tmp_path):
    """A git repository of the working tree, so that uncommitted changes are tested too."""
    folder = tmp_path / "clone"
    listed = run("git", "ls-files", "-z", "-co", "--exclude-standard", cwd=CHECKOUT)
    for name in filter(lambda name: (CHECKOUT / name).is_file(), listed.split("\0")):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(CHECKOUT / name, folder / name)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init"], ["add", "."], [*author, "commit", "-m", "Snapshot"]):
        run("git", *step, cwd=folder)
    return folder


def new_environment(folder, *requirements):
    """The folder that holds the new environment's programs."""
    run(*UV, "venv", "--python", sys.executable, folder, cwd=folder.parent)
    install = ["pip", "install", "--compile-bytecode", "--python", folder]
    run(*UV, *install, *requirements, cwd=folder.parent)
    return folder / ("Scripts" if os.name == "nt" else "bin")


def assert_serves_the_course_only_with_its_token(address):
    root, token = address.split("/lab/")[0], address.split("token=")[1]
    fetch = build_opener(ProxyHandler({})).open
    with fetch(f"{root}/api/contents?token={token}") as reply:
        assert "00_start_here.ipynb" in [item["name"] for item in json.load(reply)["content"]]
    with pytest.raises(HTTPError, match="403"):
        fetch(f"{root}/api/contents")


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_package_does_everything(route, clone, tmp_path):
    requirement = f"popkit-pva @ git+{clone.as_uri()}"
    if route == "wheel":
        run(*UV, "build", "--out-dir", tmp_path / "dist", cwd=clone)
        (requirement,) = (tmp_path / "dist").glob("*.whl")
    programs = new_environment(tmp_path / "environment", requirement)
    popkit, python, home = programs / "popkit", programs / "python", tmp_path / "home"
    home.mkdir()

    assert "reproduced" in run(popkit, "verify", cwd=home)
    run(popkit, "export", "site", "book", cwd=home)
    run(popkit, "export", "students", "students", cwd=home)
    with running_lab([popkit, "lab"], tmp_path, cwd=home) as address:
        assert_serves_the_course_only_with_its_token(address)
    for path in EVERY_NOTEBOOK:
        name = path.relative_to(NOTEBOOKS)
        assert (home / "popkit-course" / name).read_bytes() == path.read_bytes()
        assert (home / "book" / name.with_suffix(".html")).is_file()

    # Between them the two routes run both kinds of copy, with only what a learner installs.
    copies = home / ("popkit-course" if route == "wheel" else "students")
    execute = ["-m", "nbconvert", "--execute", "--inplace"]
    run(python, *execute, *copies.rglob("*.ipynb"), cwd=home, JUPYTER_PREFER_ENV_PATH="1")


def test_the_tests_pass_on_the_oldest_versions_allowed(clone, tmp_path):
    oldest = ["--resolution=lowest-direct", "--editable", f"{clone}[test]"]
    python = new_environment(tmp_path / "environment", *oldest) / "python"
    assert run(python, "-c", "import numpy; print(numpy.__version__)", cwd=clone) == "2.0.0\n"
    assert " passed" in run(python, "-m", "pytest", "-q", "-n2", "--dist=loadscope", cwd=clone)
    with running_lab([python, "-m", "popkit", "lab"], tmp_path, cwd=clone) as address:
        assert_serves_the_course_only_with_its_token(address)


def test_a_packed_folder_sets_up_with_only_python_and_no_network(clone, tmp_path):
    run(sys.executable, "run.py", "pack", cwd=clone)
    stick = shutil.move(clone, tmp_path / "from the stick")
    offline = {"PATH": "", "UV_OFFLINE": "1", "UV_NO_CACHE": "1", "PIP_NO_INDEX": "1"}
    with running_lab([sys.executable, "run.py", "lab"], tmp_path, stick, offline) as address:
        assert_serves_the_course_only_with_its_token(address)


def test_the_token_stays_on_when_a_configuration_file_turns_it_off(tmp_path):
    (tmp_path / "JUPYTER_CONFIG_DIR").mkdir()
    settings = {"IdentityProvider": {"token": ""}, "ServerApp": {"ip": "127.0.0.2"}}
    (tmp_path / "JUPYTER_CONFIG_DIR/jupyter_server_config.json").write_text(json.dumps(settings))
    with running_lab([sys.executable, "-m", "popkit", "lab"], tmp_path) as address:
        assert_serves_the_course_only_with_its_token(address)
