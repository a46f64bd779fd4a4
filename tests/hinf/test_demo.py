import re
import subprocess
import sys

import psutil

from tests.hinf.plants import EXAMPLES


def test_the_demo_prints_a_proved_optimum_and_leaves_nothing_running(tmp_path):
    demo = psutil.Popen(
        [sys.executable, EXAMPLES / "demo.py"], cwd=tmp_path, stdout=subprocess.PIPE, text=True
    )
    with demo:
        assert any("POST" in line for line in demo.stdout)
        service = demo.children(recursive=True)
        output = demo.stdout.read()
    lower, upper = map(float, re.search(r"(\S+) <= J\* <= J < (\S+)", output).groups())
    assert (demo.returncode, "J = 7.35741" in output) == (0, True)
    assert 0 < upper - lower <= 1e-6 * upper
    assert len(service) >= 3
    assert not [process for process in service if is_alive(process)]
    assert list(tmp_path.iterdir()) == []


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
