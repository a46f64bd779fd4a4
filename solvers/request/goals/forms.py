"""The declaration of each kind of goal, and the specification that it becomes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field

from solvers.declaring.declared import Declared
from solvers.declaring.faults import invalid
from solvers.declaring.scalars import NUMERIC, Magnitude
from solvers.declaring.shapes import LARGEST_ENTRY
from solvers.declaring.wording import quoted
from solvers.goals.channel import Channel
from solvers.goals.gain import Gain
from solvers.goals.h2 import H2
from solvers.goals.margins import Margins, disk_for
from solvers.goals.poles import Poles
from solvers.goals.stable_controller import StableController
from solvers.goals.tracking import Response, Tracking
from solvers.problem.problem import Problem
from solvers.problem.specification import Specification
from solvers.problem.system import System
from solvers.problem.time_domain import CONTINUOUS
from solvers.request.goals.signals import Picks, Signal
from solvers.request.loops.weights import read_weight
from solvers.request.parameters import nominal_values
from solvers.request.systems.fields import AnySystem
from solvers.request.systems.reading import Context
from solvers.request.systems.uncertain import Unknowns

PORTS = {"S": "yy", "T": "yy", "KS": "yu", "GS": "uy"}
"""For each channel of a loop, the signals whose entries its inputs and its outputs match."""

LIMIT = "Makes this a requirement: the value must stay below it."


@dataclass(frozen=True)
class Setting:
    """What the rest of the request says about a goal."""

    problem: Problem
    signals: Mapping[str, Signal]
    warnings: list[str] = field(default_factory=list)

    @property
    def step(self) -> float:
        """The sample time, or 1; in continuous time, 0."""
        return float(self.problem.understood.get("sample_time") or self.problem.time.boundary)

    def require_loop(self, what: str, pointer: str) -> None:
        if not self.problem.plants[0].loop:
            detail = (
                f"{what} is for a loop, which is stated by G; here, pick `inputs` and `outputs`"
            )
            raise invalid(detail, pointer)
        self.require_dynamics(pointer)

    def require_dynamics(self, pointer: str) -> None:
        if not all(plant.process.order for plant in self.problem.plants):
            raise invalid("this goal needs a G with at least one pole", pointer)


class GoalForm(Declared):
    def specification(self, setting: Setting) -> Specification:
        raise NotImplementedError


def _channel_name(value: Any) -> str:
    if isinstance(value, str) and (name := value.strip().upper()) in PORTS:
        return name
    raise invalid(f"of is {quoted(value)}; it must be S, T, KS or GS")


class NormForm(GoalForm):
    """The H∞ norm (`gain`) or the H2 norm of a channel, times a weight."""

    kind: Literal["gain", "h2"]
    of: Annotated[Literal["S", "T", "KS", "GS"], BeforeValidator(_channel_name)] | None = Field(
        None, description="In a loop, the channel; by default, w → z."
    )
    inputs: Picks = Field(None, description="Its inputs, by name or from 0; all by default.")
    outputs: Picks = Field(None, description="Its outputs, by name or from 0; all by default.")
    weight: AnySystem = Field(None, description="A number, or a system on the outputs.")
    limit: Magnitude | None = Field(None, description=LIMIT)

    WHAT: ClassVar[str] = "a gain or h2 goal"

    def specification(self, setting: Setting) -> Specification:
        if self.of:
            setting.require_loop("of", "/of")
        source, sink = (setting.signals[letter] for letter in PORTS.get(self.of or "", "wz"))
        inputs = source.indices(self.inputs, "/inputs")
        outputs = sink.indices(self.outputs, "/outputs")
        weight, system = self._weight(setting, len(outputs) if outputs else sink.size)
        ports = f" from {source.spoken(inputs)} to {sink.spoken(outputs)}"
        what = f" of {self.of}" + ports * bool(inputs or outputs) if self.of else ports
        norm = "gain" if self.kind == "gain" else "H2 norm"
        goal = (Gain if self.kind == "gain" else H2)(
            label=f"the {'weighted ' * (self.weight is not None)}{norm}{what}",
            limit=self.limit,
            channel=Channel(self.of, inputs, outputs, system),
            weight=weight,
        )
        plants, continuous = setting.problem.plants, setting.problem.time is CONTINUOUS
        if self.kind == "h2" and continuous and any(goal.plant(each).D11.any() for each in plants):
            raise invalid(
                "This channel passes its input straight to its output, so its H2 norm is infinite. "
                'Give it a weight that falls off, such as "1/(0.01*s+1)", or use `gain`'
            )
        return goal

    def _weight(self, setting: Setting, channels: int) -> tuple[float, System | None]:
        if isinstance(self.weight, float | int):
            if not 1 / LARGEST_ENTRY <= self.weight <= LARGEST_ENTRY:
                span = f"from {1 / LARGEST_ENTRY:g} to {LARGEST_ENTRY:g}"
                raise invalid(f"weight must be a positive number, {span}, or a system", "/weight")
            return float(self.weight), None
        if self.weight is None:
            return 1.0, None
        problem, step = setting.problem, setting.problem.understood.get("sample_time")
        if not all("C1" in plant.stated for plant in problem.plants):
            detail = "With Q and R a weight is a number. For a system, give C1 and D12 instead"
            raise invalid(detail, "/weight")
        listed = problem.understood.get("parameters", {})
        constants = {name: value for name, value in listed.items() if not isinstance(value, list)}
        context = Context(CONTINUOUS if step else problem.time, step, constants)
        if problem.ranges and Unknowns(nominal_values(listed), problem.ranges.names).named_in(
            self.weight
        ):
            raise invalid("A goal's weight may name constants, but no uncertain range", "/weight")
        system, warnings = read_weight(self.weight, "/weight", channels, context)
        setting.warnings.extend(warnings)
        return 1.0, system


class TrackingForm(GoalForm):
    """The gain of S with the weight (s + ω)/(peak·s + steady_error·ω), ω = 2/response_time."""

    kind: Literal["tracking"]
    response_time: Magnitude = Field(description="In seconds; with no sample time, in steps.")
    steady_error: Magnitude = Field(0.001, description="The error at rest, as a part of r.")
    peak: Magnitude = Field(1.5, description="The most by which S may amplify.")
    limit: Magnitude | None = Field(None, description=LIMIT)

    WHAT: ClassVar[str] = "a tracking goal"

    def specification(self, setting: Setting) -> Specification:
        setting.require_loop("tracking", "/kind")
        if self.steady_error >= self.peak:
            detail = "steady_error must be below peak. It is a part of 1, so 1% is 0.01"
            raise invalid(detail, "/steady_error")
        response = Response(self.response_time, self.steady_error, self.peak)
        weight = response.weight(setting.signals["y"].size, setting.step)
        return Tracking(
            label=f"tracking within {self.response_time:g}",
            limit=self.limit,
            channel=Channel("S", filter=weight),
            response=response,
        )


class PolesForm(GoalForm):
    """A region for every pole s. In discrete time s = log(z)/sample_time."""

    kind: Literal["poles"]
    decay: Annotated[float, Field(ge=0), NUMERIC] | None = Field(None, description="Least −Re s.")
    damping: Annotated[float, Field(ge=0, lt=1), NUMERIC] | None = Field(
        None, description="Least −Re s/|s|."
    )
    speed: Magnitude | None = Field(None, description="Largest |s|.")

    WHAT: ClassVar[str] = "a poles goal"

    def specification(self, setting: Setting) -> Specification:
        setting.require_dynamics("/kind")
        asked = {"decay ≥": self.decay, "damping ≥": self.damping, "speed ≤": self.speed}
        if not any(asked.values()):
            raise invalid("a poles goal needs a positive decay, damping or speed")
        if self.decay and self.speed and self.decay >= self.speed:
            detail = f"No pole decays at {self.decay:g} with a speed below {self.speed:g}"
            raise invalid(f"{detail}: decay must be less than speed", "/decay")
        label = "poles with " + ", ".join(f"{name} {x:g}" for name, x in asked.items() if x)
        return Poles(
            label=label, decay=self.decay, damping=self.damping, speed=self.speed, step=setting.step
        )


class MarginsForm(GoalForm):
    """A disk margin at the plant's inputs that covers both figures."""

    kind: Literal["margins"]
    gain_db: Annotated[float, Field(ge=0), NUMERIC] | None = Field(
        None, description="The gain margin, up and down, in dB."
    )
    phase_deg: Annotated[float, Field(ge=0, lt=180), NUMERIC] | None = Field(
        None, description="The phase margin, in degrees."
    )

    WHAT: ClassVar[str] = "a margins goal"

    def specification(self, setting: Setting) -> Specification:
        setting.require_dynamics("/kind")
        if (disk := disk_for(self.gain_db, self.phase_deg)) < 1 / LARGEST_ENTRY:
            raise invalid("a margins goal needs a positive gain_db or phase_deg")
        asked = {" dB": self.gain_db, "°": self.phase_deg}
        label = "margins of " + " and ".join(f"{x:g}{unit}" for unit, x in asked.items() if x)
        return Margins(label=label, weight=disk, gain_db=self.gain_db, phase_deg=self.phase_deg)


class StableControllerForm(GoalForm):
    """The controller is stable by itself."""

    kind: Literal["stable_controller"]

    WHAT: ClassVar[str] = "a stable_controller goal"

    def specification(self, setting: Setting) -> Specification:
        return StableController(label="a stable controller", limit=setting.problem.time.boundary)
