import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hinf import InvalidInput
from tests.hinf.files.samples import matrices, rows

READ = {
    "A = [1 -2, +3; 4,5 ,-6,]": [[1, -2, 3], [4, 5, -6]],
    "A = [1. .5 1e-1 2D1 -1E+1]": [[1, 0.5, 0.1, 20, -10]],
    "A = [1 2]'": [[1], [2]],
    "A = [1 2].''": [[1, 2]],
    "A = [1 2] '; % it's a column": [[1], [2]],
    "A = [[1 2]' [3 4]']": [[1, 3], [2, 4]],
    "A = [1 2' 3]": [[1, 2, 3]],
    "A = [\n1 2 % first\n\n% none\n3 4;\n]": [[1, 2], [3, 4]],
    "A = [1 ... more\n 2]": [[1, 2]],
    "A = [1 ...\n-2]": [[1, -2]],
    "A = [1 2; ...\n% none\n3 4]": [[1, 2], [3, 4]],
    "A = [zeros(2, 1) eye(2); -ones(1, 3)]": [[0, 1, 0], [0, 0, 1], [-1, -1, -1]],
    "A = [1 -eye(1) (2)]": [[1, -1, 2]],
    "A = eye(1, 2)": [[1, 0]],
    "A = ones([1 2])": [[1, 1]],
    "A = diag([1; 2])": [[1, 0], [0, 2]],
    "A = diag(5, 1)": [[0, 5], [0, 0]],
    "A = diag([1 2; 3 4])": [[1], [4]],
    "A = [[] 1; zeros(0, 1); 2]": [[1], [2]],
    "n = 2; k = 3; A = [zeros(1, n) -k]": [[0, 0, -3]],
    "A = 1 ...": [[1]],
    "A = 1; A = 2": [[2]],
    "A = 1; X = A; A = 2; A = X": [[1]],
    "A = 1\n%{\nA = 2\n%{\n%}\nA = 3\n%}\n": [[1]],
    "A = 1 # A = 2": [[1]],
    "disp('A = 2; [%'); A = 1; title(\"it's\")": [[1]],
    "A = 1; disp 'x; A = 2'": [[1]],
    "A = 1; sys = ss(A, 1, 1, 0); [K, S] = dlqr(A(end), 1, 1, 1); A == 2; A": [[1]],
    "A = 1; for i = 1:2, x(i) = A; end, if A > 0, y.A = 2; end": [[1]],
    "for i = 1:2\n x = i;\nend\nA = 1;": [[1]],
    "A = 1; B = 2; clear B; close all": [[1]],
    "A = 1; return\nA = 2": [[1]],
    "1;\nfunction f()\n A = 2;\n if A, end\nend\nA = 1;": [[1]],
    "function A = plant()\nA = 1;\nend": [[1]],
    "plant.A = [1 2];": [[1, 2]],
    "A = [−1\xa02]’": [[-1], [2]],
}
REFUSED = {
    "A = [1 - 2]": "computed on line 1 (at '-')",
    "A = [1-2]": "computed",
    "A = [1 2 -3*4]": "(at '*')",
    "A = [1 2 / 3]": "(at '/')",
    "A = [1 2:4]": "(at ':')",
    "A = [1 2i]": "computed",
    "A = [1.2.3]": "computed",
    "A = [0x10]": "computed",
    "\n\nA = 2 * eye(2)": "line 3",
    "A = system('echo')": "(at 'system')",
    "A = [eye (2)]": "(at 'eye')",
    "A = eye(1.5)": "(at 'eye')",
    "eye = [5 6]; A = eye(2)": "computed",
    "k = 2 * pi; A = [k]": "(at 'k')",
    "A = -": "computed",
    "A = [1 2\n3]": "row of 1 entries on line 2",
    "A = [eye(2) 1]": "unequal heights",
    "A = [1 2": "never closed",
    "A = 1; name = 'x": "quote on line 1",
    "A = 1,5;": "write decimals with a point",
    "A = 1)": "closes nothing",
    "A = eye(2); A(1, 2) = 3": "in part",
    "A = 1; A += 1": "in part",
    "A = 1; A++": "in part",
    "A = 1; X = A = 2": "in part",
    "A = 1; [A, B] = ssdata(sys)": "in part",
    "A = 1; if x, A = 2; end": "under a condition",
    "A = 1; if (x) A = 2; end": "under a condition",
    "A = 1; for A = 1:2, end": "in a loop",
    "A = 1; if x, return, end\nA = 2": "under a condition",
    "A = 1; if (x) return; end\nA = 2": "under a condition",
    "A = 1; if x, else if y, end, A = 2; end": "under a condition",
    "A = 1; clear -regexp ^A": "changed by 'clear'",
    "A = 1; load other.mat": "changed by 'load'",
    "A = 1; eval('A = 2')": "changed by 'eval'",
    "A = 1; linearize_it": "changed by 'linearize_it'",
    "A = 1; clear all": "no matrix A",
}


@pytest.mark.parametrize("text", READ)
def test_a_script_means_what_it_means_in_matlab(read, text):
    assert read(text).request == {"A": READ[text]}


@pytest.mark.parametrize("text", REFUSED)
def test_what_only_running_could_tell_is_refused(read, text):
    with pytest.raises(InvalidInput, match=re.escape(REFUSED[text])):
        read(text)


def test_a_file_that_the_script_would_load_gets_a_note(read):
    assert read("load weights\nA = 1").notes == ("ignored load on line 1",)


@given(
    A=matrices,
    between=st.sampled_from([" ", ",", " , ", "\t", " ...\n ", ", ... so on\n"]),
    end=st.sampled_from([";", "\n", ";\n", " % [it's] \n", ",\n\n", "; ...\n"]),
    transposed=st.booleans(),
)
def test_any_layout_of_a_literal_gives_its_matrix(read, A, between, end, transposed):
    text = f"[{rows(A.T, between, end)}]'" if transposed else f"[ {rows(A, between, end)}{end}]"
    assert read(f"A = {text};").request == {"A": A.tolist()}
