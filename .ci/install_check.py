"""Install the package as a user would, from a wheel and from git, and solve through `hinf serve`.

Each installation has an environment of its own, and runs in a folder far from the checkout,
among files named like our packages. The client, installed alone, then calls that service.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import venv
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

ROOT = Path(__file__).resolve().parents[1]
PAGES = "/", "/docs"
EXAMPLE = ROOT / "examples/paper-3x1.json"
CALLER = """
import json, sys, hinf
print(hinf.Client(sys.argv[1]).synthesize(json.load(open(sys.argv[2]))).J)
"""


def output(*command: str | Path, cwd: Path = ROOT) -> str:
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


def install(source: str, folder: Path) -> Path:
    """Into a new environment, whose folder of programs is returned."""
    venv.create(folder / "venv", with_pip=True)
    pins = re.findall(r"^\w.*?(?= \\$)", (ROOT / "requirements/runtime.txt").read_text(), re.M)
    (folder / "pins.txt").write_text("\n".join(pins))
    output(folder / "venv/bin/pip", "install", "--constraint", folder / "pins.txt", source)
    for name in ("service", "worker", "solvers"):
        (folder / f"{name}.py").write_text("raise SystemExit('a namesake was imported')")
    return folder / "venv/bin"


def check(source: str, client_source: str, folder: Path) -> None:
    programs, cache = install(source, folder), folder / "cache"
    hinf = programs / "python", "-m", "hinf"  # which puts the namesakes on `sys.path`
    flags = "--port=0", "--workers=1", "--data-dir=data", "--log-level=warning"
    env = os.environ | {"XDG_CACHE_HOME": str(cache)}
    with subprocess.Popen(
        (*hinf, "serve", *flags), cwd=folder, env=env, stdout=subprocess.PIPE, text=True
    ) as service:
        try:
            url = service.stdout.readline().split()[-1]
            submit = programs / "hinf", "submit", EXAMPLE, "--url", url, "--json"
            job = json.loads(output(*submit, cwd=folder))
            for page in (*PAGES, f"/jobs/{job['id']}/report"):
                build_opener(ProxyHandler({})).open(url + page).close()
            check_client(client_source, folder / "client", url, job["result"]["J"])
        finally:
            service.terminate()
    if service.returncode or job["result"]["stop_reason"] != "optimal":
        sys.exit(f"{source}: `hinf serve` exited with {service.returncode}, and answered {job}")
    if (cache / "hinf-synth").exists():
        sys.exit(f"{source}: the kernels were compiled at run time, not as it was built")
    print(f"{source}: J = {job['result']['J']}")


def check_client(source: str, folder: Path, url: str, J: float) -> None:
    programs = install(source, folder)
    listed = json.loads(output(programs / "pip", "list", "--format=json"))
    if heavy := {package["name"] for package in listed} & {"scipy", "pydantic", "click"}:
        sys.exit(f"{source}: the client alone installed {heavy}")
    found = float(output(programs / "python", "-c", CALLER, url, EXAMPLE, cwd=folder))
    if abs(found / J - 1) > 1e-5:
        sys.exit(f"{source}: the client got J = {found}, not {J}")
    size = sum(file.lstat().st_size for file in folder.rglob("*"))
    print(f"{source}: J = {found}, in an environment of {size / 1e6:.0f} MB")


with tempfile.TemporaryDirectory() as name:
    scratch, git = Path(name), f"git+{ROOT.as_uri()}"
    output(sys.executable, "-m", "build", "--quiet", "--outdir", scratch)
    check(str(next(scratch.glob("*.whl"))), str(ROOT / "client"), scratch / "from-wheel")
    check(git, f"{git}#subdirectory=client", scratch / "from-git")
