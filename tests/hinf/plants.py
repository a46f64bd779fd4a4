"""The problem that these tests send, and ways to run the command on it."""

import json
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from click.testing import CliRunner

from hinf.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
PAPER = {name: json.loads((EXAMPLES / "paper-3x1.json").read_text())[name] for name in "ABQR"}
ARRAYS = {name: np.array(rows, float) for name, rows in PAPER.items()}
OPTIMUM = 7.357414
UNSTABILIZABLE = {"A": 2, "B": 1, "Q": 1, "R": 1, "gain_limit": 0.5, "time_limit": 0.2}
"""A valid request whose job fails: no gain this small stabilizes."""


def endless():
    """A search that outlasts any test: a large plant, and a tolerance out of reach."""
    rng = np.random.default_rng(0)
    A, B = rng.normal(size=(20, 20)) / 4, rng.normal(size=(20, 5))
    matrices = {"A": A, "B": B, "Q": np.eye(20), "R": np.eye(5)}
    return {name: M.tolist() for name, M in matrices.items()} | {"method": "gs", "tolerance": 1e-14}


def write_json(path, request=PAPER, **fields):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(request | fields))
    return path


def hinf(*arguments, **env):
    """Run the command in this process. An exception that escapes it fails the test."""
    return CliRunner().invoke(main, list(map(str, arguments)), env=env, catch_exceptions=False)


@contextmanager
def spawn(*arguments, stderr=subprocess.PIPE):
    """Run the command as a process of its own, which a test can signal."""
    pipes = {"stdout": subprocess.PIPE, "stderr": stderr, "text": True}
    # A shell's background job ignores SIGINT, and its children would inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen([sys.executable, "-m", "hinf", *map(str, arguments)], **pipes) as process:
        signal.signal(signal.SIGINT, before)
        try:
            yield process
        finally:
            process.kill()
