"""Settings that hold for every test."""

import os

# Small matrices run slower on several threads, and tests run side by side.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("HINF_THREADS", "1")

import pytest
from hypothesis import settings

from tests.corpus import SHARED

pytest_plugins = ["tests.stack"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    if item.get_closest_marker("corpus") and not SHARED.is_dir():
        absent = pytest.fail if os.environ.get("HINF_TEST_NO_SKIPS") else pytest.skip
        absent(f"the published plants are not in {SHARED}")
