"""What the first release let users import, and build, is still there."""

from importlib import import_module

import numpy as np
import pytest

from solvers import Problem, make_problem, synthesize

NAMES = {
    "solvers.analysis": "gain_curves poles",
    "solvers.ledger": "Ledger Move Stop",
    "solvers.method": "Method",
    "solvers.methods": "METHODS choose_method check_options",
    "solvers.model_free": "synthesize_model_free",
    "solvers.norm": "peak peaks gradients",
    "solvers.plant": "Plant",
    "solvers.problem": "Problem",
    "solvers.results": "Result StopReason",
    "solvers.run": "Run",
    "solvers.search.gs": "GsOptions steps",
    "solvers.search.launch": "search_method",
    "solvers.search.options": "SearchOptions",
    "solvers.settings": "Options Settings",
}


@pytest.mark.parametrize("module", NAMES)
def test_a_name_is_importable_from_where_it_was(module):
    assert set(NAMES[module].split()) <= set(dir(import_module(module)))


def test_a_problem_is_still_built_from_its_first_six_fields():
    plants = make_problem(3, 1, 1, 1).plants
    problem = Problem(plants, None, np.ones((1, 1), bool), 2.5, (), {})
    assert synthesize(problem).K.item() == pytest.approx(2.5)
