"""What holds for every format."""

import json
import random
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given

from hinf import InvalidInput
from hinf.files import read_problem
from tests.corpus import PROBLEMS
from tests.hinf.files.samples import TEXT_WRITERS, WRITERS, matrices, npz
from tests.hinf.plants import ARRAYS, OPTIMUM, PAPER, hinf


@pytest.mark.corpus
@pytest.mark.parametrize(
    "name", sorted(path.name for path in PROBLEMS.glob("files/*")) or ["absent"]
)
def test_the_plant_as_people_save_it_gives_the_optimum(name):
    job = json.loads(hinf("solve", PROBLEMS / "files" / name, "--json").stdout)
    assert round(job["result"]["J"], 6) == OPTIMUM


@pytest.mark.parametrize("kind", WRITERS)
@given(A=matrices, B=matrices)
def test_every_double_comes_back_exactly(read, kind, A, B):
    assert read(WRITERS[kind]({"A": A, "B": B})).request == {"A": A.tolist(), "B": B.tolist()}


@pytest.mark.parametrize("kind", TEXT_WRITERS)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends_change_nothing(read, kind, encoding, newline):
    comment = "// Größe\n" if kind == "json" else "% Größe\n"
    text = (comment + TEXT_WRITERS[kind](ARRAYS)).replace("\n", newline)
    assert read(text.encode(encoding)).request == PAPER


@pytest.mark.parametrize("kind", [kind for kind in WRITERS if kind != "json"])
def test_letter_case_changes_nothing_and_other_variables_get_a_note(read, kind):
    variables = {name.lower(): M for name, M in ARRAYS.items()} | {"mass": np.ones((1, 1))}
    problem = read(WRITERS[kind](variables))
    assert (problem.request, problem.notes) == (PAPER, ("ignored mass",))


@pytest.mark.slow
@pytest.mark.parametrize("kind", WRITERS)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(read, kind):
    rng, sound, refused = random.Random(kind), WRITERS[kind](ARRAYS), 0
    for _ in range(300):
        data = bytearray(sound[: rng.choice([None, None, rng.randrange(len(sound))])])
        for _ in range(rng.randint(1, 3) if data else 0):
            data[rng.randrange(len(data))] = rng.choice([0, 1, 255, rng.randrange(256)])
        try:
            read(bytes(data))
        except InvalidInput:
            refused += 1
    assert refused > 30


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["v7", "compressed npz"])
def test_a_format_with_checksums_never_gives_other_numbers(read, kind):
    sound = WRITERS[kind](ARRAYS)
    for at in range(len(sound)):
        with suppress(InvalidInput):
            request = read(sound[:at] + bytes([sound[at] ^ 4]) + sound[at + 1 :]).request
            assert request.items() <= PAPER.items()


@pytest.mark.parametrize("name", ["workspace.txt", "workspace.mat"])
def test_a_workspace_that_octave_saved_gives_its_problem(name):
    problem = read_problem(Path(__file__).with_name("data") / name)
    assert problem.request == PAPER | {
        "B1": np.eye(3).tolist(),
        "mask": [[1, 1, 1]],
        "method": "gs",
        "options": {"preset": "paper"},
        "plants": [{"R": [[1]]}, {"R": [[2]]}],
    }
    assert "labels" in problem.notes[0]


class Trap:
    def __reduce__(self):
        return pytest.fail, ("a pickle was loaded",)


def test_a_pickle_is_never_loaded(read):
    trap = np.array([Trap()])
    assert read(npz(ARRAYS | {"log": trap})).request == PAPER
    with pytest.raises(InvalidInput, match=r"B is not an array of numbers.*np.array\(B, float\)"):
        read(npz(ARRAYS | {"B": trap}))


def test_arrays_keep_their_layout_byte_order_and_text(read):
    odd = {"A": np.asfortranarray(ARRAYS["A"]), "B": ARRAYS["B"].astype(">i2"), "time": "discrete"}
    assert read(npz(ARRAYS | odd)).request == PAPER | {"time": "discrete"}


@pytest.mark.parametrize(
    ("content", "cause", "fix"),
    [
        (b"", "empty", "A, B, Q and R"),
        (b"MATLAB 7.3 MAT-file" + bytes(600), "damaged", "save it again"),
        (b"\x89HDF\r\n\x1a\n", "HDF5", "-v7"),
        (b"Octave-1-L\0", "binary", "-v7"),
        (b"\x1f\x8b\x08", "gzip", "gunzip"),
        (b"\x93NUMPY\1\0", "one array", "np.savez(file, A=A"),
        (npz({"arr_0": np.eye(2)}), "no names", "np.savez(file, A=A"),
        (npz({}), "no numpy arrays", "A.csv"),
        (npz({"A": 1j * np.eye(2)}), "complex", "real(A)"),
        (npz({"A": np.ones((2, 2, 2, 2))}), "4 dimensions", "A(:, :, :)"),
        (npz({"F": np.eye(2)}), "no matrix A, only F (2×2)", "--map A=F"),
        (b"1,0\n0,1\n", "one matrix", "A.csv"),
        (b"[[1, 0], [0, 1]]", "not one JSON object", '{"A": '),
        (b'{"A": [1 2]}', "line 1", "delimiter"),
        (b"# name: A\n# type: matrix\n# rows: 2\n# columns: 2\n1 2 3", "3 numbers", "have 4"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_gets_its_cause_and_its_fix(read, content, cause, fix):
    with pytest.raises(InvalidInput) as refusal:
        read(content)
    assert cause in str(refusal.value)
    assert fix in str(refusal.value)
