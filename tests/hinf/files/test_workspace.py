import numpy as np
import pytest

from hinf import InvalidInput
from tests.hinf.files.samples import mat
from tests.hinf.plants import ARRAYS, PAPER

C = [[1.0, 0.0, 0.0]]


def test_weights_beside_the_struct_count_and_the_struct_comes_first(read):
    plant = {"A": ARRAYS["A"], "B": ARRAYS["B"], "R": 1}
    problem = read(mat({"plant": plant, "Q": ARRAYS["Q"], "R": 5, "log": {"t": 1}}))
    assert (problem.request, problem.notes) == (PAPER, ("ignored R (outside plant), log",))


def test_two_plants_are_not_chosen_between(read):
    with pytest.raises(InvalidInput, match=r"new, old each hold a plant.*--map A=new"):
        read(both := mat({"new": ARRAYS, "old": ARRAYS | {"R": 2}}))
    assert read(both, variables={"A": "new"}).request == PAPER


def test_constants_and_signals_that_share_a_name_with_a_field_are_not_fields(read):
    others = {"a": 9.81, "b": 0.1, "c": 2, "c1": 3, "k0": 4, "time": np.arange(5.0)}
    problem = read(mat(ARRAYS | others))
    assert (problem.request, problem.notes) == (PAPER, ("ignored a, b, c, c1, k0, time",))


def test_a_small_letter_among_capitals_is_taken_with_a_note(read):
    problem = read(mat({"A": 1, "B": 1, "Q": 1, "r": 0.3}))
    assert (problem.request["R"], problem.notes) == ([[0.3]], ("took r for R",))


def test_settings_come_with_the_matrices(read):
    settings = {"time": "continuous", "tolerance": 1e-3, "options": {"preset": "paper"}}
    assert read(mat(ARRAYS | settings)).request == PAPER | settings


def test_a_step_of_zero_means_continuous_time_as_in_matlab(read):
    assert read(mat(ARRAYS | {"Ts": 0})).request == PAPER | {"time": "continuous"}
    assert read(mat(ARRAYS | {"Ts": 0.1})).request == PAPER


def test_an_output_is_asked_about_unless_it_is_the_state(read):
    assert read(mat(ARRAYS | {"C": np.eye(3), "D": 0})).request == PAPER
    with pytest.raises(InvalidInput, match=r"--outputs measured.*--outputs performance"):
        read(mat(ARRAYS | {"C": C, "D": 0}))


@pytest.mark.parametrize(
    ("outputs", "D", "fields"),
    [("measured", 0, {"C2": C}), ("performance", 2, {"C1": C, "D12": [[2]]}), ("ignored", 2, {})],
)
def test_an_output_is_what_the_user_says(read, outputs, D, fields):
    assert read(mat(ARRAYS | {"C": C, "D": D}), outputs=outputs).request == PAPER | fields


def test_a_measurement_with_feedthrough_is_never_dropped(read):
    measured = read(mat(ARRAYS | {"C": C, "D": 1}), outputs="measured")
    assert measured.request == PAPER | {"C2": C, "D22": [[1]]}
    assert "D22" in read(mat(ARRAYS | {"C2": C, "D22": 1})).request
    assert "D22" not in read(mat(ARRAYS | {"C2": C, "D22": 0})).request
