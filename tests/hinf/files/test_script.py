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
    "A = 1; sys = ss(A, 1, 1, 0); [K, S] = kalman(A(end), 1, 1, 1); A == 2; A": [[1]],
    "A = 1; for i = 1:2, x(i) = A; end, if A > 0, y.A = 2; end": [[1]],
    "for i = 1:2\n x = i;\nend\nA = 1;": [[1]],
    "A = 1; B = 2; clear B; close all": [[1]],
    "A = 1; return\nA = 2": [[1]],
    "1;\nfunction f()\n A = 2;\n if A, end\nend\nA = 1;": [[1]],
    "function A = plant()\nA = 1;\nend": [[1]],
    "plant.A = [1 2];": [[1, 2]],
    "A = [−1\xa02]’": [[-1], [2]],
    "A = [1 - 2, 1-2 1 -2]": [[-1, -1, 1, -2]],
    "A = [1 2 -3*4 6 / 3 2:4]": [[1, 2, -12, 2, 2, 3, 4]],
    "A = [-2^2 2^-1 2^3^2 1./[2 4] 2.^[1 2]]": [[-4, 0.5, 64, 0.5, 0.25, 2, 4]],
    "eye = [5 6]; A = eye(2)": [[6]],
    "A = eye(2); A(1, end + 1) = 3; A(:, 1) = []": [[0, 3], [1, 0]],
    "A = 1; A += 2; A *= 2": [[6]],
    "A = 0; for k = 1:9, if k == 2, continue, elseif k > 3, break, end, A = A + k; end": [[4]],
    "A = 1; while A < 5, A = 2 * A; end": [[8]],
    "A = 1; do A = 2 * A; until A > 5": [[8]],
    "m = 'b'; switch m, case 'a', A = 1; case {'c', 'b'}, A = 2; otherwise, A = 3; end": [[2]],
    "try, A = 1; catch problem, A = 2; end": [[1]],
    "try\nerror('no'); A = 1;\ncatch problem\nA = 2;\nend": [[2]],
    "if ~exist('k', 'var'), k = 3; end, A = k": [[3]],
    "p.a.k = 2; p.t = rand; p.('m') = 4; A = p.a.k / p.m": [[0.5]],
    "p(2).k = 3; p(1).k = 1; A = [p.k]": [[1, 3]],
    "c = {1, 'x'; [2 3], rand}; c{1, 2} = 5; A = [c{1, :} c{2}]": [[1, 5, 2, 3]],
    "k = 2; f = @(x) k * x; k = 5; g = @sqrt; A = f(g(9))": [[6]],
    "[~, A] = f(2);\nfunction [a, b] = f(x, y)\nif nargin < 2, y = 3; end\na = 0; b = x*y;\nend": [
        [6]
    ],
    "global g; g = 2; A = f;\nfunction y = f\nglobal g\ny = g;\nend": [[2]],
    "function main\nA = 1; double_it;\nfunction double_it\nA = 2*A;\nend\nend": [[2]],
    "A = f(1);\nfunction y = f(x)\narguments\nx (1,1) double\nend\nA = 5; y = x;\nend": [[1]],
    "A = 1; B = 2; clearvars -except A; format long, hold on; pkg load control": [[1]],
    "A = 1; t = 0:1e-4:100; for k = 1:length(t), x(k) = t(k); end": [[1]],
    "A = 1; if A > 1 disp('a') else disp('b') end\nA = 2; A + 1; ans": [[2]],
    "do = 3; A = do / 2": [[1.5]],
    "syms x y real; A = double(subs(jacobian([x*y; y'^3], [x y]), {x, y}, {2, -3}))": [
        [-3, 2],
        [0, 27],
    ],
    "syms x k; f = sym(zeros(1)); f(2) = k*sin(x); J = diff(f, x); k = 4; x = 0; A = eval(J)": [
        [0, 4]
    ],
    "syms x u; A = double(simplify(jacobian(2*x + [1 2; 0 1] \\ [0; u], u)))": [[-2], [1]],
    "A = 1; if rand > 2, A = 2; error('no'); end": [[1]],
}
REFUSED = {
    "A = [1 2i]": "A is complex",
    "A = [1.2.3]": "on line 1, the statement is not understood",
    "A = [0x10]": "not understood at '0x10'",
    "\n\nA = 2 * k": "on line 3, 'k' is not a variable",
    "k = system('echo');\nA = [1 k]": "on line 1, 'system' is not a function that is known",
    "A = eye(1.5)": "1.5 stands where a whole number",
    "A = -": "not understood at its end",
    "A = [1 2\n3]": "on line 2, a row of 1 entries follows rows of 2",
    "A = [eye(2) 1]": "unequal heights",
    "A = ones(2, 3) * ones(2)": "a 2×3 matrix cannot be multiplied by a 2×2 matrix",
    "x = [1 2]; A = x(3)": "the index 3 is past the end",
    "A = [1 2": "never closed",
    "A = 1; name = 'x": "quote on line 1",
    "A = 1,5;": "write decimals with a point",
    "A = 1)": "closes nothing",
    "A = 1; A++": "not understood",
    "A = 1; ++A": "not understood",
    "A = 1; X = A = 2": "not understood",
    "A = 1; [A, B] = ssdata(sys)": "'sys' is not a variable",
    "[A, D] = eig([1 2; 3 4])": "eig with 2 outputs",
    "syms k\nA = double(2*k)": "on line 2, a symbolic matrix still depends on a symbol",
    "syms k\nA = double(subs(diff(diff(k^3, k), k), k, 1))": "differentiated again",
    "syms k\nA = double(subs(diff(abs(k), k), k, 1))": "a symbolic matrix stands where",
    "syms k\nA = double(subs(diff(sqrt(k), k), k, -1))": "a complex number",
    "syms k\nA = double(subs(sin(k), sin(k), 1))": "stands where a symbol is needed",
    "syms k(t)\nA = double(subs(k, 1))": "on line 1, 'k' is a symbolic function",
    "A = 1; if x, A = 2; end": "under a condition",
    "A = 1; if (x) A = 2; end": "under a condition",
    "A = 1; switch input('?'), case 1, A = 2; end": "under a condition",
    "A = 1; if x, clear A; end": "under a condition",
    "A = 1; for A = x, end": "in a loop",
    "A = 1; k = 0; while x, k = k + 1; if k == 5, A = 2; end, end": "in a loop",
    "A = 0; for k = 1:3, A = k; if x, break; end, end": "in a loop",
    "A = 0; for k = 1:3, if x, continue; end, A = k; end": "under a condition",
    "A = 0; for k = 1:1e6, A = A + 1; end": "in a loop",
    "A = 1; if x, return, end\nA = 2": "under a condition",
    "A = 1; if (x) return; end\nA = 2": "under a condition",
    "A = 1; if x, else if y, end, A = 2; end": "under a condition",
    "A = f;\nfunction y = f\ny = 1; if x, return; end\ny = 2;\nend": "under a condition",
    "A = 1; try, fails(1); A = 2; end": "in a try",
    "A = 1; try, x = fails(1); catch, A = 2; end": "in a try",
    "A = f(1);\nfunction y = f(x)\ny = f(x);\nend": "nested over 24 deep",
    "A = 1; f(2);\nfunction f(x)\nassignin('base', 'A', x);\nend": "changed by 'assignin'",
    "global A; A = 1; other(2)": "'other' is not a function",
    "A = 1; clear -regexp ^A": "changed by 'clear'",
    "A = 1; load other.mat": "changed by 'load'",
    "load other.mat\nA(2) = 1": "changed by 'load'",
    "A = 1; eval('A = 2')": "changed by 'eval'",
    "A = 1; linearize_it": "changed by 'linearize_it'",
    "A = 1; clear all": "no matrix A",
}


@pytest.mark.parametrize("text", READ)
def test_a_script_means_what_it_means_in_matlab(read, text):
    assert read(text).request == {"A": READ[text]}


@pytest.mark.parametrize("text", REFUSED)
def test_what_cannot_be_followed_is_refused(read, text):
    with pytest.raises(InvalidInput, match=re.escape(REFUSED[text])):
        read(text)


def test_a_file_that_the_script_would_load_gets_a_note(read):
    assert read("load weights\nA = 1").notes == ("ignored what line 1 may set",)


@given(
    A=matrices,
    between=st.sampled_from([" ", ",", " , ", "\t", " ...\n ", ", ... so on\n"]),
    end=st.sampled_from([";", "\n", ";\n", " % [it's] \n", ",\n\n", "; ...\n"]),
    transposed=st.booleans(),
)
def test_any_layout_of_a_literal_gives_its_matrix(read, A, between, end, transposed):
    text = f"[{rows(A.T, between, end)}]'" if transposed else f"[ {rows(A, between, end)}{end}]"
    assert read(f"A = {text};").request == {"A": A.tolist()}
