"""Where in a file the plant is: under other names, in a struct, or in an `ss` object."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hinf.errors import InvalidInput
from hinf.files.names import WEIGHTS, proper_name
from hinf.files.values import Model, Skipped, Unreadable, Value, Variables, listed

MOST_OFFERED = 30


@dataclass(frozen=True)
class Choices:
    """The variable that the user names for a field, such as `Ad` or `model.A` for A."""

    sources: dict[str, str]

    @staticmethod
    def of(given: Mapping[str, str]) -> "Choices":
        if unknown := [field for field in given if proper_name(field) is None]:
            raise InvalidInput(
                f"{listed(unknown)} is not a field; --map takes the field first, as in --map A=Ad"
            )
        return Choices({proper_name(field) or field: name.strip() for field, name in given.items()})

    def wants(self, name: str) -> bool:
        roots = (source.partition(".")[0] for source in self.sources.values())
        return proper_name(name) is not None or name in (*roots, *self.sources.values())

    def found_in(self, variables: Variables) -> Variables:
        return {field: _find(variables, source) for field, source in self.sources.items()}

    def notes(self) -> list[str]:
        return [f"took {listed([source])} for {field}" for field, source in self.sources.items()]


def _find(variables: Variables, source: str) -> Value:
    value: Value = variables
    for name in [source] if source in variables else source.split("."):
        value = _opened(value) if isinstance(value, Model) else value
        if isinstance(value, Unreadable):
            raise refusal(source.partition(".")[0], value)
        if not isinstance(value, dict) or name not in value:
            among = value if isinstance(value, dict) else variables
            raise InvalidInput(f"it has no {listed([source])}, {_offer(among)}")
        value = value[name]
    return value


def locate(variables: Variables, choices: Choices, notes: list[str]) -> Variables:
    """The variables, with the plant's among them under their own names."""
    chosen = choices.found_in(variables)
    notes += choices.notes()
    rest = {n: v for n, v in variables.items() if n not in choices.sources.values()}
    if isinstance(whole := chosen.get("A"), dict | Model):
        del chosen["A"]
        return _unpacked(rest, choices.sources["A"], whole, notes) | chosen
    variables = {n: v for n, v in rest.items() if proper_name(n) not in chosen} | chosen
    holders = {name: value for name, value in variables.items() if _holds_plant(value)}
    is_plain = "A" in variables or "plants" in variables or is_loop(variables)
    if is_plain or (_holds_plant(variables) and not holders):
        return variables
    if len(holders) > 1:
        raise InvalidInput(
            f"{listed(list(holders))} each hold a plant; choose one, as with "
            f"--map A={min(holders)[:60]}"
        )
    for name, holder in holders.items():
        assert isinstance(holder, dict | Model)
        return _unpacked(variables, name, holder, notes) | chosen
    models = _transfer_functions(variables)
    may_have_more = any(type(value) is Unreadable for value in variables.values())
    if len(models) != 1 or may_have_more or "Q" in variables:
        raise _no_plant(variables)
    notes.append(f"took {listed(models)} for G")
    return {"G" if name in models else name: value for name, value in variables.items()}


def is_loop(variables: Variables) -> bool:
    """G with a weight or in polynomials, and nothing that states the cost in another way."""
    if "G" not in variables or variables.keys() & {"Q", "C1"}:
        return False
    G = variables["G"]
    has_matrices = "A" in variables or _holds_plant(G)
    return bool(variables.keys() & WEIGHTS) or not (has_matrices or isinstance(G, np.ndarray))


def _holds_plant(value: Value) -> bool:
    if isinstance(value, Model):
        return "A" in value.fields
    if not isinstance(value, dict):
        return False
    has_weighted_G = "G" in value and bool(value.keys() & WEIGHTS)
    return has_weighted_G or any(proper_name(name) in ("A", "plants") for name in value)


def _transfer_functions(variables: Variables) -> list[str]:
    """But for the s of s = tf('s')."""
    s = {"num": [1, 0], "den": [1]}
    return [name for name, v in variables.items() if isinstance(v, Model) and v.fields != s]


def _opened(model: Model) -> Variables:
    return {name: np.array(value, ndmin=2) for name, value in model.fields.items()}


def _unpacked(
    variables: Variables, name: str, holder: Variables | Model, notes: list[str]
) -> Variables:
    if isinstance(holder, Model):
        if holder.delay or "A" not in holder.fields:
            raise InvalidInput(
                f"{listed([name])} has no plain A and B; for a loop, pass --map G={name[:60]}"
            )
        time = "discrete" if holder.step else "continuous"
        notes.append(f"took the plant from {listed([name])}, which is in {time} time")
        holder = _opened(holder) | {"time": time}
    inside = {field.lower() for field in holder}
    outside = {n: v for n, v in variables.items() if n != name}
    return {
        f"{n} (outside {name})" if n.lower() in inside else n: v for n, v in outside.items()
    } | holder


def _no_plant(variables: Variables) -> InvalidInput:
    for name, value in variables.items():
        alone = len(variables) == 1 and not isinstance(value, Skipped)
        if isinstance(value, Unreadable) and (alone or "ssdata" in str(value)):
            return refusal(name, value)
        if isinstance(value, list) and any(map(_holds_plant, value)):
            return InvalidInput(
                f"{listed([name])} holds several plants; for one K, pass --map plants={name[:60]}"
            )
    if models := _transfer_functions(variables):
        return InvalidInput(
            f"it has no matrix A and no G, but the transfer functions {listed(models)}; say which "
            f"is the plant and which a weight, as with --map G={listed(models[:1])} --map W1=..."
        )
    square = [name for name, value in variables.items() if _is_square(value)]
    return InvalidInput(
        f"it has no matrix A, {_offer(variables)}; name the matrices A, B, Q and R, or say which "
        f"is which, as with --map A={listed(square[:1] or ['Ad'])}"
    )


def _is_square(value: Value) -> bool:
    shape: tuple[int, ...] = getattr(value, "shape", ())
    return len(shape) == 2 and shape[0] == shape[1] > 1


def _offer(variables: Variables) -> str:
    shapes = {name: "×".join(map(str, getattr(v, "shape", ()))) for name, v in variables.items()}
    names = [f"{name[:40]} ({shape})" if shape else name for name, shape in shapes.items()]
    return f"only {listed(names, MOST_OFFERED)}" if names else "nor any other variable"


def refusal(name: str, reason: Unreadable) -> InvalidInput:
    shown = listed([name])
    return InvalidInput(f"{shown} {str(reason).replace('{name}', shown)}")
