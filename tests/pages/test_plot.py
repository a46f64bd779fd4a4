"""`Result.plot()`: the report's plots on one figure."""

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import hinf
from tests.pages.reading import Page

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

LOOP = {"G": "1/(s+1)^2", "W1": "(s/2+1)/(s+0.001)", "W2": 0.1, "names": {"y": ["$x^$"]}}


@pytest.fixture(autouse=True)
def without_a_window():
    matplotlib.use("agg")
    yield
    pyplot.close("all")


def titles(figure):
    return [text.get_text() for part in figure.subfigs for text in part.texts]


def test_it_has_the_reports_plots_and_leaves_the_users_style_alone(tmp_path):
    result, style = hinf.synthesize(**LOOP), dict(matplotlib.rcParams)
    figure = result.plot()
    assert titles(figure) == list(Page(result.report()).plots)
    assert figure.axes[0].get_ylabel() == "$x^$"
    assert figure is pyplot.gcf()
    figure.savefig(tmp_path / "plots.png")  # mathtext would refuse that name
    assert dict(matplotlib.rcParams) == style


@pytest.mark.slow
def test_a_result_from_a_service_gives_the_same_figure(service_url):
    late = LOOP | {"delay": 0.5}
    with hinf.Client(service_url) as client:
        there = client.synthesize(**late)
    here, there = hinf.synthesize(**late).plot(), there.plot()
    assert titles(there) == titles(here)
    np.testing.assert_allclose(*(f.axes[0].lines[0].get_xydata() for f in (here, there)), atol=1e-6)
