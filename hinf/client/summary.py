"""A result in words and figures: what the command prints, and `print(result)`."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

if TYPE_CHECKING:
    from hinf.client.results import Norm, Result

Row: TypeAlias = tuple[str, str]

DIGITS = 7
"""Enough to show the default tolerance."""
MOST_ENTRIES = 200
"""A larger gain would scroll its bounds off the screen."""
MOST_POLES = 8
"""These fit on one line."""


def as_table(rows: Iterable[Row]) -> str:
    return "\n".join(f"{label:<8} {one_line(text)}".rstrip() for label, text in rows)


def result_rows(result: "Result") -> Iterator[Row]:
    yield from _under("K", _controller(result))
    yield "time", _time(result)
    yield "J", f"{result.J:.{DIGITS}g}"
    if len(result.norms) > 1 and not result.worst_case:
        yield "plants", "  ".join(_figure(norm, DIGITS) for norm in result.norms)
    if result.worst_case:
        yield "worst at", ", ".join(f"{name} = {x:.6g}" for name, x in result.worst_case.items())
    if result.dead_time:
        order, J = result.dead_time.pade_order, _figure(result.dead_time.J, DIGITS)
        true = f"the norm from w to z is {J}" if result.goals else f"J = {J}"
        yield "delay", f"{true} on the true dead time; the proof is for Padé's of order {order}"
    if result.orders:
        yield "by order", ",  ".join(f"{row.order}: {_figure(row.J)}" for row in result.orders)
    static, worst = not (result.order or result.worst_case), bool(result.worst_case)
    proved = claims(result.lower_bound, result.upper_bound, static=static, worst=worst)
    for claim in proved or ["nothing"]:
        yield "proved", claim
    if result.gap is not None:
        verdict = "optimal within the tolerance" if result.optimal else "not proved optimal"
        yield "gap", f"{gap_text(result.gap)}, {verdict}"
    yield from ((f"goal {index}", _goal(goal)) for index, goal in enumerate(result.goals or ()))
    if result.margins:
        yield "margins", _margins(result)
    for gentler in result.gentler:
        smaller = np.abs(result.K).max() / (np.abs(gentler.K).max() or np.nan)
        size = f"a K {smaller:.3g} times smaller" if np.isfinite(smaller) else "K = 0"
        yield "gentler", f"{size} has J = {_figure(gentler.J)}"
    yield from (("advice", sentence) for sentence in result.advice)
    yield from (("warning", sentence) for sentence in result.warnings)


def norm_rows(norm: "Norm") -> Iterator[Row]:
    yield "J", f"{norm.J:.{DIGITS}g}"
    yield "peak at", f"{norm.frequency:.{DIGITS}g} {norm.unit}, in {norm.evaluation.time} time"
    bound = norm.upper_bound
    yield "proved", "nothing" if bound is None else f"it is stable, and J < {_rounded_up(bound)}"
    yield from (("warning", sentence) for sentence in norm.warnings)


def work(result: "Result") -> str:
    return f"{result.method}, {_counted(result.iterations, 'iteration')}, {result.seconds:.2f} s"


def gap_text(gap: float) -> str:
    """Rounded up, like an upper bound."""
    return _rounded(gap, 2, ROUND_CEILING, "e") if gap else "0"


def _rounded_up(bound: float) -> str:
    return _rounded(bound, DIGITS, ROUND_CEILING)


def claims(
    lower: float | None, upper: float | None, *, static: bool = True, worst: bool = False
) -> list[str]:
    """Each bound is rounded outward, so that what is printed is proved too.

    `worst` says that J is the worst over ranges of parameters.
    """
    proved = []
    if upper is not None:
        proved.append(
            f"K stabilizes{' every plant in the ranges' * worst}, and J < {_rounded_up(upper)}"
        )
    if lower is not None:
        kind = "gain" if static else "controller"
        proved.append(
            f"no {kind} has {'a worst ' * worst}J below {_rounded(lower, DIGITS, ROUND_FLOOR)}"
        )
    return proved


def goal_claims(asked: Mapping[str, Any], proved: Mapping[str, Any]) -> str:
    """What a certificate says of one goal. It holds even where it says that a goal is missed."""
    said = [] if proved.get("bound") is None else [f"below {_rounded_up(proved['bound'])}"]
    if proved.get("lower_bound") is not None:
        said.append(
            f"no controller is below {_rounded(proved['lower_bound'], DIGITS, ROUND_FLOOR)}"
        )
    if "limit" in asked or asked["kind"] not in ("gain", "h2", "tracking"):
        said.append("met" if proved.get("met") else "NOT met")
    return ", ".join(said) or "nothing"


def one_line(text: str) -> str:
    """A user's text, with nothing in it that a terminal would obey."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _controller(result: "Result") -> list[str]:
    if result.pid:
        law = "Kp + Ki/s + Kd·s/(Tf·s + 1)" + ", by Tustin's rule" * (result.time == "discrete")
        gains = {name: gain for name, gain in result.pid.items() if gain is not None}
        if all(np.ndim(gain) == 0 for gain in gains.values()):
            listed = ", ".join(f"{name} = {gain:.{DIGITS}g}" for name, gain in gains.items())
            return [law, listed]
        rows = [_under(name, _matrix(np.atleast_2d(gain))) for name, gain in gains.items()]
        return [law, *(f"{a:<3}{b}" for row in rows for a, b in row)]
    if result.order == 0:
        return _matrix(result.K)
    outputs, inputs = result.controller.D.shape
    sizes = (result.order, "state"), (inputs, "input"), (outputs, "output")
    return [", ".join(_counted(*size) for size in sizes), _poles(result.controller.A)]


def _matrix(gain: Any) -> list[str]:
    """With every digit: the proof is about this K, not a rounded one."""
    if gain.size > MOST_ENTRIES:
        return [f"{len(gain)}×{gain.shape[1]}, too large to show; save it to a file"]
    entries = [list(map(repr, row)) for row in gain.tolist()]
    widths = [max(map(len, column)) for column in zip(*entries, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)) for row in entries]


def _poles(A: Any) -> str:
    poles = sorted((pole for pole in np.linalg.eigvals(A) if pole.imag >= 0), key=abs)
    if len(poles) > MOST_POLES:
        return f"poles of sizes from {abs(poles[0]):.4g} to {abs(poles[-1]):.4g}"
    texts = (f"{p.real:.4g} ± {p.imag:.4g}j" if p.imag else f"{p.real:.4g}" for p in poles)
    return f"pole{'s' * (len(A) > 1)} at {', '.join(texts)}"


def _time(result: "Result") -> str:
    step = f", every {result.sample_time:g} s" if result.sample_time else ""
    return f"{result.time or 'as in the request'}{step}; u = -Ky, which in a loop is K(r - y)"


def _goal(goal: Mapping[str, Any]) -> str:
    """Poles and margins are told by what was reached: their value is only a ratio."""
    reached = goal.get("reached")
    had = [f"{name} {_figure(x)}" for name, x in (reached or {}).items()]
    if not reached:
        proof = "unproved" if goal["bound"] is None else f"proved < {_rounded_up(goal['bound'])}"
        had = [_figure(goal["value"], DIGITS), proof]
        had += [] if goal["limit"] is None else [f"limit {goal['limit']:g}"]
    verdict = "" if goal["limit"] is None else "met: " if goal["met"] else "NOT met: "
    return f"{verdict}{goal['label']}: {', '.join(had)}"


def _margins(result: "Result") -> str:
    assert result.margins
    gain, phase, delay = (_figure(result.margins[n], 3) for n in ("gain_db", "phase_deg", "delay"))
    unit = "samples" if result.time == "discrete" and not result.sample_time else "s"
    return f"disk ±{gain} dB and ±{phase}°, delay {delay} {unit}"


def _under(label: str, lines: list[str]) -> list[Row]:
    return [("" if index else label, line) for index, line in enumerate(lines)]


def _figure(value: float | None, digits: int = 5) -> str:
    return "∞" if value is None else f"{value:.{digits}g}"


def _counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def _rounded(value: float, digits: int, rounding: str, style: str = "g") -> str:
    return format(Context(digits, rounding).create_decimal_from_float(value), style)
