"""`hinf` beside a user's own `service`, `worker` or `solvers`, and with none of ours at all."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from tests.stack import PATIENCE
from tests.system.calls import Caller
from tests.worker.jobs import OPTIMUM, PAPER

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples/paper-3x1.json"


def run(script, text, *path):
    """As a user runs a script: its folder comes first on `sys.path`."""
    script.write_text(text)
    env = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, path))}
    env.pop("PYTHONSAFEPATH", None)
    command = [sys.executable, script]
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=PATIENCE)


def test_the_user_gets_their_modules_and_hinf_gets_its_own(tmp_path):
    """The script is itself a namesake. One other is imported before `hinf`, and one after."""
    (tmp_path / "solvers.py").write_text("MINE = 'solvers'")
    (tmp_path / "service").mkdir()
    (tmp_path / "service/__init__.py").touch()
    (tmp_path / "service/billing.py").write_text("MINE = 'service'")
    script = f"""if True:
        import solvers
        import hinf.files
        from hinf.cli import main
        assert hinf.files.read_problem({str(EXAMPLE)!r}).request["B"] is not None
        main(["solve", {str(EXAMPLE)!r}, "--json"], standalone_mode=False)
        import solvers as again
        from service.billing import MINE
        assert again is solvers and (solvers.MINE, MINE) == ("solvers", "service")
    """
    ended = run(tmp_path / "worker.py", script, ROOT)
    assert ended.returncode == 0, ended.stderr
    assert json.loads(ended.stdout)["result"]["J"] == pytest.approx(OPTIMUM, rel=2e-6)


def test_a_module_that_cannot_be_told_from_one_of_ours_is_named(tmp_path):
    (tmp_path / "service").mkdir()
    (tmp_path / "service/__init__.py").touch()
    (tmp_path / "service/limits.py").touch()
    script = f"import hinf.files; hinf.files.read_problem({str(EXAMPLE)!r})"
    ended = run(tmp_path / "design.py", script, ROOT)
    assert f"{tmp_path}/service/limits.py has the name of" in ended.stderr.splitlines()[-1]


@pytest.mark.slow
def test_the_service_starts_with_namesakes_in_its_folder_and_on_pythonpath(tmp_path):
    for name in ("service", "worker", "solvers"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('a namesake was imported')")
    command = [sys.executable, "-m", "hinf", "serve", "--port=0", "--workers=1", "--data-dir=data"]
    env = os.environ | {"PYTHONPATH": f".{os.pathsep}{ROOT}"}
    with subprocess.Popen(command, cwd=tmp_path, env=env, stdout=subprocess.PIPE) as serve:
        try:
            with Caller(serve.stdout.readline().decode().split()[-1]) as caller:
                job = caller.solve()
                assert job["result"]["certificate"]["optimal"]
                assert caller.get(f"/jobs/{job['id']}/report").is_success
        finally:
            serve.terminate()


def test_the_clients_files_need_only_httpx_and_numpy_and_name_what_is_missing(
    tmp_path, service_url
):
    project = tomllib.loads((ROOT / "client/pyproject.toml").read_text())
    site = tmp_path / "site"
    (site / "hinf").mkdir(parents=True)
    for source, place in project["tool"]["hatch"]["build"]["targets"]["wheel"][
        "force-include"
    ].items():
        source = ROOT / "client" / source
        (shutil.copytree if source.is_dir() else shutil.copy)(source, site / place)
    script = f"""if True:
        import sys
        absent = "service worker solvers scipy pydantic click tqdm control"
        sys.modules.update(dict.fromkeys(absent.split()))
        import hinf
        result = hinf.Client({service_url!r}).synthesize({PAPER!r})
        result.save({str(tmp_path / "K.json")!r})
        hinf.AsyncClient()
        import hinf.files
    """
    ended = run(tmp_path / "call.py", script, site)
    assert "hinf.files is not part of hinf-synth-client" in ended.stderr, ended.stderr
    assert json.loads((tmp_path / "K.json").read_text())["J"] == pytest.approx(OPTIMUM, rel=2e-6)
