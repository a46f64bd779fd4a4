"""Where a static gain falls short, saying what a controller with states would reach."""

from solvers.errors import SynthesisFailed
from solvers.riccati.output_feedback import designs
from solvers.run.ledger import Stop
from solvers.run.results import StopReason
from solvers.run.run import Run, Tuner
from solvers.run.settings import WITH_STATES

FAR_ABOVE = 1.5
"""A static J this many times what states would reach is worth a word."""

QUICK = 60
"""Up to so many states, a design of the full order adds under a second to the job."""

HOW = 'ask for controller "full", or "least" for the fewest states'


def with_prospects(run: Run, tune: Tuner) -> StopReason:
    problem = run.problem
    if problem.order or problem.restriction or not problem.structure:
        return tune(run)
    try:
        reason = tune(run)
    except Stop as stop:
        reason = stop.reason
    except SynthesisFailed as failure:
        reached = "" if (J := _reached(run)) is None else f", with J = {J:.4g}"
        raise SynthesisFailed(
            f"{failure} A controller with states can stabilize this plant{reached}: {HOW}."
        ) from None
    floor = run.prover.lower_bound or 0.0
    if not run.best or reason in ("cancelled", "target") or FAR_ABOVE * floor >= run.best.J:
        return reason
    if (J := _reached(run)) is None and floor:
        run.warn(f"A controller with states may reach J near {floor:.4g}, the lower bound: {HOW}.")
    elif J is not None and FAR_ABOVE * J < run.best.J:
        run.warn(f"A controller with states reaches J = {J:.4g}: {HOW}.")
    return reason


def _reached(run: Run) -> float | None:
    (plant,), least = run.problem.plants, None
    if plant.states > QUICK:
        return None
    floor = run.prover.lower_bound or 0.0
    for design in designs(plant, WITH_STATES, lambda: floor):
        least = min(least or design.J, design.J)
        if least <= floor * (1 + WITH_STATES):
            break
    return least
