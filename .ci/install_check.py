"""Install the package as a user would, from a wheel and from git, and solve through `hinf serve`.

Each installation has an environment of its own, and runs in a folder far from the checkout.
"""

import json
import re
import subprocess
import sys
import tempfile
import venv
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

ROOT = Path(__file__).resolve().parents[1]
PAGES = "/", "/docs"


def output(*command: str | Path, cwd: Path = ROOT) -> str:
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


def check(source: str, folder: Path) -> None:
    venv.create(folder / "venv", with_pip=True)
    pip, hinf = folder / "venv/bin/pip", folder / "venv/bin/hinf"
    pins = re.findall(r"^\w.*?(?= \\$)", (ROOT / "requirements/runtime.txt").read_text(), re.M)
    (folder / "pins.txt").write_text("\n".join(pins))
    output(pip, "install", "--constraint", folder / "pins.txt", source)

    serve = hinf, "serve", "--port=0", "--workers=1", "--data-dir=data", "--log-level=warning"
    with subprocess.Popen(serve, cwd=folder, stdout=subprocess.PIPE, text=True) as service:
        try:
            url = service.stdout.readline().split()[-1]
            example = ROOT / "examples/paper-3x1.json"
            job = json.loads(output(hinf, "submit", example, "--url", url, "--json", cwd=folder))
            for page in (*PAGES, f"/jobs/{job['id']}/report"):
                build_opener(ProxyHandler({})).open(url + page).close()
        finally:
            service.terminate()
    if service.returncode or job["result"]["stop_reason"] != "optimal":
        sys.exit(f"{source}: `hinf serve` exited with {service.returncode}, and answered {job}")
    print(f"{source}: J = {job['result']['J']}")


with tempfile.TemporaryDirectory() as name:
    scratch = Path(name)
    output(sys.executable, "-m", "build", "--quiet", "--outdir", scratch)
    check(str(next(scratch.glob("*.whl"))), scratch / "from-wheel")
    check(f"git+{ROOT.as_uri()}", scratch / "from-git")
