"""The variables of a script, or of one call of a function."""

from dataclasses import dataclass, field

from hinf.files.script.meter import METER
from hinf.files.script.values import Unknown, Value


@dataclass(frozen=True, eq=False)
class Variable:
    value: Value
    place: str
    """Where it was last set."""
    chose_states: bool = False

    def __post_init__(self) -> None:
        METER.get().holders.add(self)


Snapshot = tuple[dict[str, Variable], dict[str, Variable]]
Changes = set[tuple[int, str]]


@dataclass
class Scope:
    shared: dict[str, Variable]
    """The global variables, which are the same for every scope."""
    own: dict[str, Variable] = field(default_factory=dict)
    declared: set[str] = field(default_factory=set)
    """The names that are global here."""
    cloud: Unknown | None = None
    """What may have made variables that we do not see, such as a missing script."""

    def _holder(self, name: str) -> dict[str, Variable]:
        return self.shared if name in self.declared else self.own

    def find(self, name: str) -> Variable | None:
        return self._holder(name).get(name)

    def read(self, name: str) -> Value:
        """None if there is no such variable."""
        if (variable := self.find(name)) is None:
            return None
        if variable.chose_states:
            METER.get().chose_states = True
        return variable.value

    def write(self, name: str, value: Value, place: str) -> None:
        self._holder(name)[name] = Variable(value, place, METER.get().chose_states)

    def visible(self) -> dict[str, Variable]:
        return self.own | {name: self.shared[name] for name in self.declared & self.shared.keys()}

    def snapshot(self) -> Snapshot:
        METER.get().step(len(self.own) / 100)
        return dict(self.own), dict(self.shared)

    def restore(self, snapshot: Snapshot) -> None:
        for now, before in zip((self.own, self.shared), snapshot, strict=True):
            now.clear()
            now.update(before)

    def changes(self, snapshot: Snapshot) -> Changes:
        """Since the snapshot, to variables that were not unknown already."""
        METER.get().step(len(self.own) / 10)
        return {
            (which, name)
            for which, (now, before) in enumerate(
                zip((self.own, self.shared), snapshot, strict=True)
            )
            for name in now.keys() | before.keys()
            if now.get(name) is not before.get(name)
            and not (name in before and isinstance(before[name].value, Unknown))
        }

    def spoil(self, changes: Changes, reason: Unknown) -> None:
        for which, name in sorted(changes):
            (self.own, self.shared)[which][name] = Variable(reason, reason.place)

    def undo(self, snapshot: Snapshot, reason: Unknown) -> None:
        """Make unknown what may or may not have been set since the snapshot."""
        changes = self.changes(snapshot)
        self.restore(snapshot)
        self.spoil(changes, reason)

    def spoil_all(self, reason: Unknown) -> None:
        self.spoil(self.changes(({}, {})), reason)
        self.cloud = reason
