"""The problem is what the design call states. Systems are judged by python-control."""

import io
import re
import zipfile
from textwrap import dedent

import control
import numpy as np
import pytest

from hinf import InvalidInput
from hinf.files import read_problem
from tests.corpus import PROBLEMS, expected
from tests.hinf.files.samples import assert_close, mat

PLANT = "A = [0 1; -2 -3]; B = [0; 4]; C = [5 1]; D = 0.5; Q = diag([6 7]); R = 8;\n"
A, B, C, D = [[0, 1], [-2, -3]], [[0], [4]], [[5, 1]], [[0.5]]
DESIGN = {"A": A, "B": B, "Q": [[6, 0], [0, 7]], "R": [[8]], "time": "continuous"}
HELD = control.c2d(control.ss(A, B, C, D), 0.1)
SAMPLED = {"A": HELD.A, "B": HELD.B, "time": "discrete"}
s = control.tf("s")
POINTS = [0.03j, 0.7j, 2 + 5j, 90j]


def system(fields):
    if "num" in fields:
        return control.tf(fields["num"], fields["den"])
    return control.ss(*(fields[name] for name in "ABCD"))


def general_plant(request):
    M = {name: np.array(value) for name, value in request.items()}
    D22 = M.get("D22", np.zeros((len(M["C2"]), M["B"].shape[1])))
    D = np.block([[M["D11"], M["D12"]], [M["D21"], D22]])
    return control.ss(M["A"], np.hstack([M["B1"], M["B"]]), np.vstack([M["C1"], M["C2"]]), D)


def assert_same_response(ours, theirs):
    for point in POINTS:
        np.testing.assert_allclose(ours(point), theirs(point), rtol=1e-8, atol=1e-11)


@pytest.mark.corpus
def test_every_sample_script_is_read_as_expected():
    for name, request in expected("scripts").items():
        assert_close(read_problem(PROBLEMS / "scripts" / f"{name}.m").request, request)


CALLS = {
    "K = lqr(A, B, Q, R)": {},
    "lqr(A, B, Q, R, 0); Q = 1": {},
    "[K, S, e] = lqr(ss(A, B, C, D), Q, R, [1; 2]);": {"N": [[1], [2]]},
    "closed = ss(A - B*lqr(A, B, 2, R), B, C, unknown)": {"Q": 2 * np.eye(2)},
    "K = dlqr(A, B, Q, R)": {"time": "discrete"},
    "K = lqr(c2d(ss(A, B, C, D), 0.1), Q, R)": SAMPLED,
    "[F, G] = c2d(A, B, 0.1); K = dlqr(F, G, Q, R)": SAMPLED,
    "[F, G] = c2dm(A, B, C, D, 0.1, 'zoh'); K = dlqr(F, G, Q, R)": SAMPLED,
    "K = lqr(ss(A, B, C, D, -1, 'statename', {'p' 'v'}), Q, R)": {"time": "discrete"},
    "K = lqrd(A, B, Q, R, 0.1)": {"sample_time": 0.1},
    "K = lqrd(A, B, Q, R, [1; 2], 0.1)": {"sample_time": 0.1, "N": [[1], [2]]},
    "[A, B] = tf2ss(4, [2 6 4]); K = lqr(A, B, Q, R)": {"A": [[-3, -2], [1, 0]], "B": [[1], [0]]},
    "k = ureal('k', 2, 'Percent', 9); M = [0 1; -k -3]; lqr(M.NominalValue, B, Q, R)": {},
    "P = care(A, B, Q, R)": {},
    "P = dare(A, B, Q, 1); K = lqr(A, B, Q, R)": {},
    "L = lqr(A', C', eye(2), 1)'; K = lqr(A, B, Q, R)": {},
    "if rank(ctrb(A, B)) < 2, error('no'), else K = lqr(A, B, Q, R); end": {},
    "if license('test'), K = lqr(A, B, Q, R); end": {},
    "if input('stop?'), return, end, R = 8; K = lqr(A, B, Q, R)": {},
    "for R = [1 2], K = lqr(A, B, Q, R); end": {"R": [[1]]},
    "K = lqr(A, B, Q, R); title('never closed": {},
    "K = design(A, B);\nfunction K = design(F, G)\nK = lqr(F, G, diag([6 7]), 8);\nend": {},
    f"ode45(@f, 0:9, 0);\nfunction dx = f(t, x)\n{PLANT}dx = -lqr(A, B, Q, R)*x;\nend": {},
}


@pytest.mark.parametrize("call", CALLS)
def test_a_call_states_its_problem(read, call):
    assert_close(read(PLANT + call).request, DESIGN | CALLS[call])


@pytest.mark.parametrize("step", [0, 0.1])
def test_lqi_integrates_the_error_as_python_control_does(read, step):
    request = read(PLANT + f"lqi(ss(A, B, C, 0, {step}), diag([1 2 3]), R)").request
    design = control.dlqr if step else control.lqr
    ours = design(*(request[name] for name in "ABQR"))[0]
    # Theirs integrates y − r, and sums it without the step.
    scale = step or 1
    weights = np.diag([1, 2, 3 * scale**2]), 8
    theirs = design(control.ss(A, B, C, 0, step), *weights, integral_action=np.array(C))[0]
    np.testing.assert_allclose(ours * [1, 1, -scale], theirs)


def test_a_model_that_is_linearized_symbolically_has_its_closed_form(read):
    request = read("""
        syms x v a w F
        M = 5; m = 1; L = 2; g = 9.81;
        inertia = [M + m, -m*L*cos(a); -m*L*cos(a), m*L^2];
        rates = inertia \\ [F - m*L*w^2*sin(a); m*g*L*sin(a)];
        f = [v; rates(1); w; rates(2)];  state = [x; v; a; w];
        A = double(subs(jacobian(f, state), [state; F], zeros(5, 1)));
        B = double(subs(jacobian(f, F), state, [0; 0; 0; 0]));
        K = lqr(A, B, eye(length(state)), 1);""").request
    A = [[0, 1, 0, 0], [0, 0, 9.81 / 5, 0], [0, 0, 0, 1], [0, 0, 6 * 9.81 / 10, 0]]
    B = [[0], [1 / 5], [0], [1 / 10]]
    assert_close(request, {"A": A, "B": B, "Q": np.eye(4), "R": [[1]], "time": "continuous"})


def test_a_live_script_is_read_as_its_code(read):
    def paragraph(style, text):
        return f'<w:p><w:pPr><w:pStyle w:val="{style}"/></w:pPr><w:r><w:t>{text}</w:t></w:r></w:p>'

    body = [
        ("code", f"<![CDATA[{PLANT}]]>"),
        ("text", "R = 1"),
        ("code", "if 0 &lt; 1, lqr(A, B, Q, R), end"),
    ]
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("matlab/document.xml", "".join(paragraph(*part) for part in body))
    assert read(stream.getvalue()).request == DESIGN


def test_lqry_weighs_the_output(read):
    request = read(PLANT + "lqry(ss(A, B, C, D), 3, R, 0.25)").request
    Q, R, N = (np.array(request[name]) for name in "QRN")
    x, u = np.array([0.3, -2]), np.array([1.7])
    y = C @ x + D @ u
    assert x @ Q @ x + 2 * x @ N @ u + u @ R @ u == pytest.approx(3 * y @ y + y @ u / 2 + 8 * u @ u)


G = 200 / (10 * s + 1) / (0.05 * s + 1) ** 2
W1, W2 = (s / 1.5 + 10) / (s + 0.001), control.tf(0.1, 1)
LOOP = "s = tf('s'); G = 200/(10*s+1)/(0.05*s+1)^2; W1 = (s/1.5+10)/(s+1e-3); W2 = 0.1;\n"


@pytest.mark.parametrize(
    "call",
    [
        "[K, CL, gamma] = mixsyn(G, W1, W2, [])",
        "mixsyn(ss(G), zpk(-15, -1e-3, 1/1.5), tf(W2), [], hinfsynOptions('Display', 'on'))",
        "P = augw(G, W1, W2); K = hinfsyn(P)",
        "K = hinfsyn(minreal(ss(augw(G, W1, W2, []))), 1, 1, 'method', 'lmi')",
        "mixsyn(series(tf(200, [10 1]), feedback(20/s, 1)^2), inv(1/W1), W2)",
    ],
)
def test_a_loop_is_handed_over_as_its_plant_and_weights(read, call):
    request = read(LOOP + call).request
    assert request.keys() == {"G", "W1", "W2", "time"}
    for name, theirs in {"G": G, "W1": W1, "W2": W2}.items():
        assert_same_response(system(request[name]), theirs)


DIAGRAMS = {
    "brackets": "P = [W1 -W1*G; 0 W2; 1 -G];",
    "factors": "P = blkdiag(ss(W1), W2, 1) * [1 0; 0 1; 1 0] * ([1 0; 0 1] - [1; 0]*ss(G)*[0 1]);",
    "augw": "[a, b, c, d] = ssdata(augw(G, W1, W2)); P = ss(a, b, c, d);",
    "connect": """
        G.InputName = 'u'; G.y = 'y'; W2 = ss(W2);
        set(W1, 'InputName', 'e', 'OutputName', 'z1'); W2.u = 'u'; W2.y = 'z2';
        P = connect(G, W1, W2, sumblk('e = r - y'), ["r", "u"], {'z2'; 'z1'; 'e'});
        P = P({'z1', 'z2', 'e'}, :);""",
    "sysic": """
        systemnames = 'G W1 W2'; inputvar = '[r; u{1}]'; outputvar = '[W1; W2; r - G(1)]';
        input_to_G = '[u]'; input_to_W1 = '[r-G]'; input_to_W2 = '[u]';
        sysoutname = 'P'; cleanupsysic = 'yes'; sysic;""",
}


@pytest.mark.parametrize("way", DIAGRAMS)
def test_a_general_plant_is_the_same_however_it_is_wired(read, way):
    request = read(LOOP + dedent(DIAGRAMS[way]) + "\n[K, N, g] = hinfsyn(P, 1, 1);").request
    assert (len(request["A"]), request["controller"]) == (4, {"order": "full"})
    theirs = control.combine_tf([[W1, -W1 * G], [0 * s, 0.1 + 0 * s], [1 + 0 * s, -G]])
    assert_same_response(general_plant(request), theirs)


def test_entries_that_share_an_integrator_get_one_copy(read):
    text = "s = tf('s'); G = 1/s^2; W = 1e3/(s+1e-3); hinfsyn([W -W*G; 0 s/(s+1e4); 1 -G], 1, 1)"
    poles = np.linalg.eigvals(read(text).request["A"])
    assert len(poles) == 4
    assert poles.real.min() == pytest.approx(-1e4)


def test_an_entry_of_a_converted_state_space_has_only_its_own_poles(read):
    cart = "ss([0 1 0 0; 0 0 -1 0; 0 0 0 1; 0 0 9 0], [0; 1; 0; -2], [1 0 0 0; 0 0 1 0], 0)"
    angle = read(f"H = tf({cart}); mixsyn(H(2), 1)").request["G"]
    assert_close(angle, {"num": [-2], "den": [1, 0, -9]})


def test_feedthrough_to_the_measurement_and_the_h2_norm_are_kept(read):
    request = read("h2syn(ss(0.5, [1 2], [3; 4], [5 6; 7 8], 0.1), 1, 1)").request
    blocks = zip(
        ["A", "B1", "B", "C1", "C2", "D11", "D12", "D21", "D22"], [0.5, *range(1, 9)], strict=True
    )
    rest = {"time": "discrete", "controller": {"order": "full"}, "goals": [{"kind": "h2"}]}
    assert request == {name: [[entry]] for name, entry in blocks} | rest


@pytest.mark.parametrize(
    "plant",
    ["2*exp(-0.5*s)/(5*s+1)", "tf(2, [5 1], 'InputDelay', 0.5)", "tf(2, [5 1], ioDelay=0.5)"],
)
def test_a_dead_time_is_the_loops_delay(read, plant):
    request = read(f"s = tf('s'); mixsyn({plant}, 1, [], [])").request
    assert (request["G"], request["delay"]) == ({"num": [2], "den": [5, 1]}, 0.5)


def test_pade_agrees_with_python_control(read):
    request = read("s = tf('s'); mixsyn(pade(exp(-0.5*s), 3), 1, [], [])").request
    assert_same_response(system(request["G"]), control.tf(*control.pade(0.5, 3)))


@pytest.mark.parametrize(
    ("rest", "frequency", "gain"),
    [("2, 0.5", 2, 1), ("[3 10], 0.5", 3, 10), ("[3 10], 0.5, 0, 3", 3, 10)],
)
@pytest.mark.parametrize("step", [0, 0.2])
def test_makeweight_has_the_three_gains_that_it_is_given(read, rest, frequency, gain, step):
    rest = rest.replace(", 0, ", f", {step}, ") if ", 0, " in rest else f"{rest}, {step}"
    W = system(read(f"mixsyn(tf(1, [1 0.5], {step}), makeweight(100, {rest}))").request["W1"])
    points = [1, np.exp(1j * frequency * step), -1] if step else [0, 1j * frequency, 1e12j]
    assert [abs(W(point)) for point in points] == pytest.approx([100, gain, 0.5])


def test_a_transfer_matrix_is_nested_as_in_python_control(read):
    text = "s = tf('s'); G = [1 2; 3 4]/(75*s+1); G(1, 2) = tf(5, [1 6]); mixsyn(G, eye(2)/(s+1))"
    lag = 1 / (75 * s + 1)
    theirs = control.combine_tf([[lag, 5 / (s + 6)], [3 * lag, 4 * lag]])
    assert_same_response(system(read(text).request["G"]), theirs)


REFUSED = {
    "Q = tune(Q);\nK = lqr(A, B, Q, R)": "Q of the lqr on line 3 cannot be followed: on line 2,",
    "if rand > 0.5, R = 1; end\nlqr(A, B, Q, R)": "on line 2, a variable is set under a condition",
    "parameters;\nlqr(A, B, Q, R)": "changed by 'parameters', which is not in the same folder",
    "run('../other.m'); lqr(A, B, Q, R)": "not in the same folder",
    "K = lqr(A, B, Q, R $)": "on line 2, the statement is not understood",
    "K = lqr(A, B, Q)": "the lqr on line 2 is given no R",
    "lqr(A*i, B, Q, R)": "a complex number",
    "lqr(ss(tf(1, [1 2 3])), Q, R)": "states that MATLAB chooses",
    "[A, B] = ssdata(tf(1, [1 2 3])); F = A; lqr(F, B, Q, R)": "states that MATLAB chooses",
    "dlqr(ss(A, B, C, D), Q, R)": "the system is continuous",
    "care(A, B, Q, R, [0; 0], 2*eye(2))": "descriptor",
    "if 0, lqr(A, B, Q, R), end": "never reaches lqr on line 2",
    "error('stop')\nlqr(A, B, Q, R)": "stops with an error on line 2",
    "if input('?'), lqr(A, B, Q, R)\nelse dlqr(A, B, Q, R), end": "or dlqr on line 3 with --line",
    "hinfsyn(ss(A, B, C, D), 1, 1)": "P is 1×1, too small",
    "mixsyn(tf(1, [1 1], 0.1), tf(1, [1 1]))": "different sample times",
    "mixsyn(tf(1, [1 1], 1, 'Variable', 'z^-1'), 1)": "'Variable' is set",
    "s = tf('s'); mixsyn(1 + exp(-s), 1)": "different dead times",
    "mixsyn(c2d(tf(1, [1 1]), 1, 'matched'), 1)": "method 'matched'",
}


@pytest.mark.parametrize("call", REFUSED)
def test_what_a_call_needs_and_cannot_have_is_refused_with_its_line(read, call):
    with pytest.raises(InvalidInput, match=re.escape(REFUSED[call])):
        read(PLANT + call)


def test_the_notes_say_what_came_from_where_and_a_line_chooses_another_call(read):
    text = PLANT + "mask = [1 0]; lqr(A, B, C'*C, R)\nR = 2;\nK = ...\n dlqr(A, B, Q, R)"
    notes = "\n".join(read(text).notes)
    assert "lqr on line 2, in continuous time: A from line 1, B from line 1, Q = C'*C," in notes
    assert "passed over dlqr on line 5" in notes
    assert "--map mask=mask" in notes
    later = read(text, line=5, variables={"mask": "mask"}, outputs="measured").request
    assert later == DESIGN | {"R": [[2]], "time": "discrete", "mask": [[1, 0]], "C2": C, "D22": D}
    with pytest.raises(InvalidInput, match="on line 3; it has lqr on line 2, dlqr on line 5"):
        read(text, line=3)


def test_scripts_functions_and_saved_variables_in_the_folder_are_followed(tmp_path):
    (tmp_path / "data.mat").write_bytes(mat({"k": 2.0, "p": {"c": 3.0}, "R": 8.0}))
    (tmp_path / "constants.m").write_text("load data k p\nsaved = load('data.mat');")
    (tmp_path / "model.m").write_text(
        "function [A, B] = model(k, c)\nA = [0 1; -k -c]; B = [0; 4];"
    )
    (tmp_path / "weights.m").write_text("Q = diag([6 7]); return\nQ = 0;")
    (tmp_path / "main.m").write_text(
        "constants, run('weights.m')\n[F, G] = model(k, p.c);\nlqr(F, G, Q, saved.R)"
    )
    problem = read_problem(tmp_path / "main.m")
    assert problem.request == DESIGN
    assert "Q from line 1 of weights.m" in problem.notes[0]


def test_a_long_simulation_before_the_call_does_no_harm(read, monkeypatch):
    monkeypatch.setattr("hinf.files.script.flow.MOST_STEPS", 5000)
    simulation = "x = [1; 0]; while true, x = x + 0.01*A*x; plot(x), drawnow, end\n"
    assert read(PLANT + 5 * simulation + "lqr(A, B, Q, R)").request == DESIGN


def test_a_loop_that_another_tool_tunes_is_refused_rather_than_half_read(tmp_path):
    script = "G = tf(3, [20 1]);\nW1 = 2;\nP = augw(G, W1, 0.1, []);\nC = hinfstruct(P, C0);\n"
    (path := tmp_path / "tuned.m").write_text(script)
    with pytest.raises(InvalidInput, match=r"hinfstruct on line 4.*--controller"):
        read_problem(path)
