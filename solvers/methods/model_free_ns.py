"""`model_free_ns`: `ns` on an estimate of J. It sees a simulator, and never A or B."""

from collections.abc import Callable, Sequence

from pydantic import Field

from solvers.arrays import Matrix
from solvers.methods import ns
from solvers.problem.problem import Problem
from solvers.run.ledger import NO_MOVE, Ledger, Move, Scored
from solvers.run.method import Method
from solvers.run.results import StopReason
from solvers.run.run import Run
from solvers.search.loop import Search, Steps
from solvers.search.oracle import Oracle, Point
from solvers.search.region import Region
from solvers.search.rollouts import Rollouts, Simulator, WorstRollouts, simulator_of
from solvers.search.starts import Starts

COLD_ITERATIONS = 50
"""The first estimate has no earlier disturbance to start from."""


class ModelFreeOptions(ns.NsOptions):
    window: int = Field(100, ge=2, description="N: the steps of one rollout.")
    power_iterations: int = Field(
        3, ge=1, description="For each estimate, from the last worst disturbance."
    )
    noise: float = Field(
        0.0,
        ge=0,
        le=1e50,
        description="The standard deviation of noise on each measured output. "
        "A disturbance has energy 1.",
    )


def descend(
    simulators: Sequence[tuple[Simulator, int]],
    K0: Matrix,
    region: Region,
    options: ModelFreeOptions,
    ledger: Ledger,
    record: Callable[[Matrix, float, Move], None],
) -> StopReason:
    """Each simulator comes with the number of its disturbance channels."""
    window, effort = options.window, options.power_iterations
    plants = [
        Rollouts(simulator, ledger, region.structure, (window, channels), effort, options.noise)
        for simulator, channels in simulators
    ]
    rollouts = WorstRollouts(plants, ledger)
    start = Scored(K0, rollouts.warm_up(K0, COLD_ITERATIONS))
    record(*start, NO_MOVE)

    def steps(oracle: Oracle, at: Point) -> Steps:
        def revisit(at: Point) -> Point:
            rollouts.warm_up(at.K, effort)
            return oracle.at(at.x)

        return ns.steps(options, ledger.rng, oracle, at, revisit)

    return Search(rollouts, region, record).finish(steps, start, options)


def solve(run: Run, options: ModelFreeOptions) -> StopReason:
    """The model makes the simulator and the start, and judges the iterates. It steers nothing."""

    def record(K: Matrix, estimate: float, move: Move) -> None:
        run.record(K, run.norm(K), move, estimate)

    simulators = [(simulator_of(plant), plant.B1.shape[1]) for plant in run.problem.plants]
    starts = Starts(run)
    return descend(simulators, starts.first().K, starts.region, options, run, record)


def objection(problem: Problem) -> str | None:
    if problem.time.name == "continuous":
        return "`model_free_ns` simulates in discrete time; add a sample_time, or use `ns`"
    if problem.goal:
        return "`model_free_ns` estimates the H∞ norm of w → z alone; with goals, use `ns`"
    return ns.objection(problem)


METHOD = Method(
    "`ns` on estimates of J from simulated rollouts, by MIMO power iteration.",
    ModelFreeOptions,
    objection,
    solve,
)
