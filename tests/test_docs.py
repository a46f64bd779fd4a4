"""Every `python` and `sh` block of the README and of docs/ runs, against a live service.

A page runs from top to bottom in a folder of its own, which holds a copy of examples/. Its Python
blocks share their names, and its shell blocks their variables. A command that ends in the comment
`# fails` must fail. Two kinds of command are checked but not carried out, since other tests do
that: `make` does a dry run of the real Makefile, and `hinf serve`, `api` and `worker` parse their
flags.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from textwrap import dedent

import pytest

ROOT = Path(__file__).parents[1]
README, MANUAL = ROOT / "README.md", sorted(ROOT.glob("docs/*.md"))

BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
MUST_FAIL = re.compile(r"^((?:.*\\\n)*.*?) +# fails\b.*$", re.MULTILINE)
ADDRESS = re.compile(r"(127\.0\.0\.1|localhost):8000")
LINK = re.compile(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)")
NOT_CODE = ("text", "yaml", "ini", "csv", "matlab", "mermaid")

PYTHON = shlex.quote(sys.executable)
PARSE_FLAGS = (
    "import sys, hinf.cli; name, *flags = sys.argv[1:]; "
    "hinf.cli.main.get_command(None, name).make_context(name, flags)"
)
PROGRAMS = {
    "python": f'exec {PYTHON} "$@"',
    "python3": f'exec {PYTHON} "$@"',
    "hinf": f"""case $1 in serve|api|worker) exec {PYTHON} -c '{PARSE_FLAGS}' "$@";; esac
        exec {PYTHON} -m hinf "$@" """,
    "make": f'command -p make --dry-run -C {shlex.quote(str(ROOT))} "$@"',
    "curl": 'command -p curl --noproxy "*" --fail-with-body "$@"',
    "activate": "",
}


class Reader:
    """Someone who follows a page, in the current folder."""

    def __init__(self, url):
        self.address = url.removeprefix("http://")
        self.names = {"__name__": "__main__"}
        self.variables = Path(".variables").resolve()
        self.variables.touch()
        shutil.copytree(ROOT / "examples", "examples")
        self.programs = Path(".venv/bin").resolve()
        self.programs.mkdir(parents=True)
        for name, script in PROGRAMS.items():
            (self.programs / name).write_text(f"#!/bin/sh\n{script}\n")
            (self.programs / name).chmod(0o755)

    def follow(self, text, page="page"):
        for block in BLOCK.finditer(text):
            language, code = block[2], ADDRESS.sub(self.address, dedent(block[3]))
            line = text.count("\n", 0, block.start()) + 1
            if language == "python":
                exec(compile("\n" * line + code, page, "exec"), self.names)
            elif language == "sh":
                self.shell(code, f"{page}:{line}")
            elif language == "json":
                json.loads(code)
            else:
                assert language in NOT_CODE, f"{page}:{line}: mark the block python, sh or text"

    def shell(self, code, place):
        if re.search(r"\bcurl\b", code) and not shutil.which("curl", path=os.defpath):
            (pytest.fail if os.environ.get("HINF_TEST_NO_SKIPS") else pytest.skip)("needs curl")
        code = MUST_FAIL.sub(r"if \1; then echo 'this should have failed'; exit 1; fi", code)
        variables = shlex.quote(str(self.variables))
        script = f". {variables}\nset -aeo pipefail\n{code}\nexport -p >{variables}"
        env = os.environ | {"PATH": f"{self.programs}{os.pathsep}{os.environ['PATH']}"}
        run = subprocess.run(
            ["bash", "-c", script], env=env, input="", capture_output=True, text=True
        )
        assert run.returncode == 0, f"{place}\n{code}\n{run.stdout[-2000:]}\n{run.stderr[-2000:]}"


@pytest.fixture
def reader(service_url, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HINF_URL", service_url)
    return Reader(service_url)


@pytest.mark.parametrize(
    "page",
    [README, *(pytest.param(page, marks=pytest.mark.slow) for page in MANUAL)],
    ids=lambda page: page.name,
)
def test_the_examples_of_a_page_run(page, reader):
    reader.follow(page.read_text(), str(page))


@pytest.mark.parametrize(
    "code", ["false | true\ntrue", "true  # fails", "make no-such-target", "hinf serve --no-such"]
)
def test_a_wrong_example_is_caught(code, reader):
    with pytest.raises(AssertionError):
        reader.follow(f"```sh\n{code}\n```")


@pytest.mark.parametrize("page", [README, *MANUAL], ids=lambda page: page.name)
def test_the_links_of_a_page_lead_somewhere(page):
    for file, anchor in LINK.findall(BLOCK.sub("", page.read_text())):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
