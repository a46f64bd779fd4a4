"""A small version of `make reproduce`, against a live service."""

import re
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from slycot import ab13dd

from benchmarks.paper.__main__ import main
from benchmarks.paper.experiments import FULL, QUICK, SMALL
from benchmarks.paper.figures import COLOURS
from benchmarks.paper.problems import random_case
from benchmarks.paper.runs import run_batch
from hinf import Client

DOCS = Path(__file__).parents[1] / "docs"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return tmp_path_factory.mktemp("reproduction")


@pytest.fixture(scope="module")
def tables(service_url, out):
    """What the command prints: each table's rows, by the stem of its title."""
    flags = ["--quick", "--url", service_url, "--out", str(out)]
    printed = CliRunner().invoke(main, flags, catch_exceptions=False).stdout
    found = {}
    for title, table in re.findall(r"^(.+)\n\n((?:\|.*\n)+)", printed, re.MULTILINE):
        header, _, *rows = (re.split(r" *\| *", line)[1:-1] for line in table.splitlines())
        found[Path(title).stem] = [dict(zip(header, row, strict=True)) for row in rows]
    return found


@pytest.mark.slow
def test_every_panel_is_drawn_and_every_curve_has_a_row(tables, out):
    for name, panels in QUICK.figures().items():
        image = imread(out / f"paper-{name}.png")[..., :3]
        above_the_legends = image[: len(image) * 2 // 3]
        for part, panel in zip(np.hsplit(above_the_legends, len(panels)), panels, strict=True):
            assert (np.abs(part - to_rgb(COLOURS[0])).max(axis=-1) < 0.02).any(), (
                name,
                panel.title,
            )
        assert len(tables[f"paper-{name}"]) == sum(len(panel.curves) for panel in panels)


def test_the_page_shows_every_figure():
    shown = re.findall(r"images/paper-(.+?)\.png", (DOCS / "paper.md").read_text())
    assert shown == list(FULL.figures())


@pytest.mark.slow
def test_the_first_printed_optimum_is_impossible_and_the_second_is_right(tables):
    small, large = tables["The optimum"]
    assert float(small["printed J*"]) < float(small["proved lower bound"])
    for bound in ("proved lower bound", "proved upper bound"):
        assert round(float(small[bound]), 6) == 7.357414
        assert round(float(large[bound]), 2) == float(large["printed J*"])


@pytest.mark.slow
def test_J_rises_only_without_a_model(tables):
    rows = [row for name in QUICK.figures() for row in tables[f"paper-{name}"]]
    rising = {row["curve"] for row in rows if row["J rose"] != "0"}
    assert rising
    assert all(curve.startswith(("model-free", "N = ")) for curve in rising)


@pytest.mark.slow
def test_tuned_gradient_sampling_is_far_ahead_of_the_papers(tables):
    paper, tuned = (row for row in tables["paper-methods"] if row["curve"] == "GS")
    assert 0 < float(tuned["last value"]) < float(paper["last value"]) / 100


@pytest.mark.slow
def test_ingd_at_a_constant_radius_is_stationary_short_of_the_optimum(tables):
    direction, gap = tables["paper-constant"]
    assert direction["ended as"] == "1 stationary"
    assert float(direction["last value"]) <= 1e-8
    assert 1e-4 < float(gap["last value"]) < 0.05


@pytest.mark.slow
def test_the_clock_ends_no_run(tables):
    endings = [row["ended as"] for name in QUICK.figures() for row in tables[f"paper-{name}"]]
    assert endings
    assert not any("time_limit" in ending for ending in endings)


def test_a_model_free_curve_shows_the_true_norm_and_not_the_estimate(service_url):
    request = QUICK.request(SMALL, "model_free_ns", window=10)
    with Client(service_url) as client:
        run = run_batch(client, [request, request])(request)
    A, B, Q, R = (np.array(SMALL[name], float) for name in "ABQR")

    def slicot(K):
        C, eye = np.linalg.cholesky(Q + K.T @ R @ K).T, np.eye(3)
        return ab13dd("D", "I", "N", "Z", 3, 3, 3, A - B @ K, eye, eye, C, 0 * eye)[0]

    assert np.allclose(run.J, [slicot(K) for K in run.column("K")], rtol=1e-8)
    assert (run.column("J") < run.J).all()


@pytest.mark.parametrize("shape", [(3, 1), (4, 2)])
def test_every_random_start_stabilizes_its_unstable_plant(shape):
    for seed in range(FULL.plants):
        A, B, K0 = (np.array(random_case(*shape, seed)[name]) for name in ("A", "B", "K0"))
        assert max(abs(np.linalg.eigvals(A - B @ K0))) < 1 < max(abs(np.linalg.eigvals(A)))
