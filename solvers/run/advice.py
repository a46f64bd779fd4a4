"""What an engineer should know before the controller goes on a machine, and what mends it."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from solvers.analysis.margins import from_noise, margins, survives_a_late_sample
from solvers.analysis.norm import peak
from solvers.arrays import Matrix
from solvers.problem.problem import Problem
from solvers.run.gentler import gentler, size
from solvers.run.ledger import Scored
from solvers.run.run import Run

THIN = 0.25
"""This disk margin covers 2.2 dB or 14°: less than an actuator's drift and lag often take."""

NEEDLESS = 20.0
"""A gain this many times larger than a gentler one is worth a word."""


def appraisal(run: Run, chosen: Scored) -> dict[str, Any]:
    """The fields `margins`, `advice` and `gentler` of a result."""
    problem = run.problem
    step = problem.understood.get("sample_time")
    found, smaller = margins(problem.plants, chosen.K, step), gentler(run, chosen)
    advice = (
        *_thin_margin(found),
        *_late_sample(problem, chosen.K, step),
        *_large_gain(problem, chosen, smaller),
    )
    listed = [gain._asdict() | problem.allowed.fields(gain.K) for gain in smaller]
    return {"margins": found, "advice": advice, "gentler": listed}


def _thin_margin(found: Mapping[str, Any]) -> Iterator[str]:
    if found["disk"] is not None and found["disk"] < THIN:
        yield (
            f"The disk margin is only {found['disk']:.2g}: an error of {found['gain_db']:.2g} dB "
            f"or {found['phase_deg']:.2g}° at the inputs may destabilize the loop. Ask for more "
            "with a `margins` goal."
        )


def _late_sample(problem: Problem, K: Matrix, step: float | None) -> Iterator[str]:
    if step and not all(survives_a_late_sample(plant, K) for plant in problem.plants):
        place = "State it in `delay`" if problem.plants[0].loop else "Put it in the plant"
        yield (
            f"One sample of delay ({step:g} s) destabilizes the loop, and computing u often takes "
            f"that long. {place}, or ask for room with a `margins` goal."
        )


def _large_gain(problem: Problem, chosen: Scored, smaller: Sequence[Scored]) -> Iterator[str]:
    if not smaller:
        return
    (K, J), static = smaller[-1], chosen.K.shape == problem.gain_shape
    measure = size if static else partial(_noise_gain, problem)
    if (large := measure(chosen.K)) > NEEDLESS * (small := measure(K)):
        figures = (
            f"K has entries up to {large:.3g}, which amplify noise and saturate actuators. "
            f"Entries up to {small:.3g} cost"
            if static
            else f"The controller amplifies sensor noise up to {large:.3g} times, which saturates "
            f"actuators. One that amplifies it {small:.3g} times costs"
        )
        cost = max(J / (chosen.J or 1) - 1, 0)
        yield (
            f"{figures} {cost:.1%} more J: take that gain from `gentler`, or "
            "set a `speed` in a `poles` goal."
        )


def _noise_gain(problem: Problem, K: Matrix) -> float:
    """With states, K's entries are mostly rates, which say nothing of the size of u."""
    return max(peak(from_noise(plant), K).J for plant in problem.plants)
