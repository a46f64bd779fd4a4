"""The published plants and the independent checker, which live beside the checkout."""

import json
import runpy
from functools import cache
from pathlib import Path

SHARED = Path(__file__).resolve().parents[2] / "shared"
PROBLEMS = SHARED / "problems"


def names(folder):
    """The problems in a folder; one placeholder where it is absent, so that the skip shows."""
    return sorted(path.stem for path in (PROBLEMS / folder).glob("*.json")) or ["absent"]


def request(folder, name):
    return json.loads((PROBLEMS / folder / f"{name}.json").read_text())


def cases(name):
    """The cases in one file, with a placeholder as in `names`."""
    path = PROBLEMS / f"{name}.json"
    return json.loads(path.read_text()) if path.exists() else {"absent": None}


def expected(folder):
    return json.loads((PROBLEMS / f"{folder}.expected.json").read_text())


@cache
def _checker():
    return runpy.run_path(str(SHARED / "check_certificate.py"))


def independent_faults(body, certificate):
    """What the 100-digit checker finds wrong with the certificate of a request."""
    problem = certificate["problem"] if body.get("sample_time") else body
    return _checker()["faults"](problem, certificate)
