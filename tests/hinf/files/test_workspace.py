import json

import numpy as np
import pytest
from scipy.io.matlab import MatlabObject

from hinf import InvalidInput
from tests.hinf.files.samples import WRITERS, mat, npz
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


def test_a_measurement_that_is_not_there_is_not_the_whole_state(read):
    with pytest.raises(InvalidInput, match="no C for --outputs measured"):
        read(mat(ARRAYS), outputs="measured")


def test_a_lone_system_is_the_plant(read):
    lag = {"G": {"num": [1], "den": [1, 2]}, "time": "continuous"}
    assert read("s = tf('s'); lag = 1/(s + 2);", outputs="performance").request == lag
    with pytest.raises(InvalidInput, match="no matrix A and no G"):
        read("weight = tf(1, [1 2]); plant = identify(3);")
    request = read("sys = ss(-1, 2, 3, 0);", outputs="performance").request
    assert request == {"A": [[-1]], "B": [[2]], "C1": [[3]], "time": "continuous"}


def test_a_measurement_with_feedthrough_is_never_dropped(read):
    measured = read(mat(ARRAYS | {"C": C, "D": 1}), outputs="measured")
    assert measured.request == PAPER | {"C2": C, "D22": [[1]]}
    assert "D22" in read(mat(ARRAYS | {"C2": C, "D22": 1})).request
    assert "D22" not in read(mat(ARRAYS | {"C2": C, "D22": 0})).request


@pytest.mark.parametrize("kind", [kind for kind in WRITERS if kind != "struct"])
def test_other_names_are_mapped(read, kind):
    others = {"Ad": ARRAYS["A"], "Bd": ARRAYS["B"], "B": np.ones((2, 2))}
    content = WRITERS[kind](others | {"Q": ARRAYS["Q"], "R": ARRAYS["R"]})
    problem = read(content, variables={"a": "Ad", "B": "Bd"})
    assert (problem.request, problem.notes) == (PAPER, ("took Ad for A", "took Bd for B"))
    with pytest.raises(InvalidInput, match=r"it has no Ac, only .*Ad"):
        read(content, variables={"A": "Ac"})
    with pytest.raises(InvalidInput, match="Ad is not a field"):
        read(content, variables={"Ad": "A"})


def test_a_file_without_an_A_lists_what_it_has(read):
    content = mat({"Gamma": ARRAYS["B"], "Phi": ARRAYS["A"], "m": {"W": ARRAYS["Q"]}, "R": 1})
    with pytest.raises(InvalidInput, match=r"Gamma \(3×1\), Phi \(3×3\).*--map A=Phi"):
        read(content)
    assert read(content, variables={"A": "Phi", "B": "Gamma", "Q": "m.W"}).request == PAPER


@pytest.mark.parametrize("kind", WRITERS)
def test_the_textbooks_B2_and_a_dt_of_zero_are_understood(read, kind):
    textbook = {name.replace("B", "B2"): M for name, M in ARRAYS.items()} | {"B1": np.eye(3)}
    problem = read(WRITERS[kind](textbook | {"dt": np.zeros(() if kind == "json" else (1, 1))}))
    assert problem.request == PAPER | {"B1": np.eye(3).tolist(), "time": "continuous"}


def test_a_B_beside_B1_and_B2_must_be_made_of_them(read):
    parts = {"B1": np.eye(3), "B2": ARRAYS["B"]}
    assert (
        read(mat(ARRAYS | parts | {"B": np.hstack([*parts.values()])})).request["B"] == PAPER["B"]
    )
    with pytest.raises(InvalidInput, match="--map B=B2 or --map B=B"):
        read(other := mat(ARRAYS | parts | {"B": np.ones((3, 2))}))
    assert read(other, variables={"B": "B"}).request["B"] == np.ones((3, 2)).tolist()


@pytest.mark.parametrize(
    ("write", "axis", "count"), [(mat, 2, 2), (mat, 2, 3), (mat, 0, 2), (npz, 0, 3), (npz, 2, 4)]
)
def test_pages_are_plants(read, write, axis, count):
    pages = [k * ARRAYS["A"] for k in range(count)]
    request = read(write(ARRAYS | {"A": np.stack(pages, axis)})).request
    assert request.pop("plants") == [{"A": page.tolist()} for page in pages]
    assert request == {name: PAPER[name] for name in "BQR"}


def test_pages_of_unequal_counts_are_refused(read):
    with pytest.raises(InvalidInput, match="A is 3×3×2, B is 3×1×4"):
        read(mat(ARRAYS | {"A": np.ones((3, 3, 2)), "B": np.ones((3, 1, 4))}))


def test_names_of_newer_fields_count_only_where_they_fit(read):
    strays = {
        "N": 100,
        "G": np.eye(3),
        "W1": 2,
        "delay": 1,
        "parameters": {"m": 2},
        "controller": 3,
    }
    assert read(mat(ARRAYS | strays | {"names": "x", "goals": 1})).request == PAPER
    goal = {"kind": "gain", "outputs": [0], "limit": 2}
    meant = {"N": PAPER["B"], "controller": {"order": 2}, "goals": [goal, goal]}
    assert read(mat(ARRAYS | meant)).request == PAPER | meant


def test_a_loop_comes_as_texts_structs_or_systems(read):
    loop = {"G": "k/(s+1)", "W1": {"num": [1], "den": [1, 2]}, "W2": 0.1, "controller": "pid"}
    loop |= {"delay": 0.5, "parameters": {"k": [1, 2], "c": 3}}
    assert read(mat(loop | {"A": 1e-4, "w3": 5})).request == loop
    script = "G = tf(2, [1 1], 'InputDelay', 0.5); W1 = tf(1, [1 2]); W2 = 0.1;"
    G = {"G": {"num": [2], "den": [1, 1]}, "time": "continuous"}
    assert read(script).request == {name: loop[name] for name in ("W1", "W2", "delay")} | G


def test_a_system_with_plain_fields_gives_its_matrices_and_its_time(read):
    def saved(**fields):
        record = np.array([[tuple(fields.values())]], [(name, object) for name in fields])
        return mat({"sys": MatlabObject(record, "ss"), "Q": ARRAYS["Q"], "R": 1})

    model = {"A": ARRAYS["A"], "B": ARRAYS["B"], "C": np.eye(3), "D": 0}
    assert read(saved(**model, Ts=0)).request == PAPER | {"time": "continuous"}
    assert read(saved(**model, Ts=0.1)).request == PAPER | {"time": "discrete"}
    with pytest.raises(InvalidInput, match=r"ssdata\(sys\)"):
        read(saved(**model, Ts=0, InputDelay=2))


def test_remarks_in_json_are_dropped_and_misspelt_fields_are_not(read):
    remarks = {"_comment": "x", "Description": "y", "units": {"x": "m"}, "$schema": "", "note 2": 1}
    kept = {"tiem": "continuous", "parameters": {"_k": 1, "source": 2}}
    problem = read(json.dumps(PAPER | remarks | kept | {"plants": [{"R": 2, "label": "heavy"}]}))
    assert problem.request == PAPER | kept | {"plants": [{"R": 2}]}
    assert problem.notes == ("ignored _comment, Description, units, $schema, note 2, label",)


@pytest.mark.parametrize("kind", [kind for kind in WRITERS if kind != "struct"])
def test_a_saved_controller_is_not_taken_for_a_plant(read, kind):
    saved = dict.fromkeys(["A", "B", "K", "J", "upper_bound"], np.ones((1, 1)))
    with pytest.raises(InvalidInput, match="saved controller"):
        read(WRITERS[kind](saved))
