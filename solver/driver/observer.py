"""What follows a run: logs, progress, plots, checkpoints and signals."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..engine.bounds import Feasible
    from ..engine.newton import NewtonSystem
    from ..engine.snapshot import Snapshot
    from ..presolve.prepared import PreparedProblem
    from ..state import Side, State

Callback = Callable[["State"], bool | None]


class Observer:
    """States are in the user's variables, and snapshots in the solver's. Every rank is called."""

    @property
    def wants_stop(self) -> bool:
        """Asked during long work between two iterates."""
        return False

    def resumed(self) -> Snapshot | None:
        """Where the run is to go on from, in place of its start."""
        return None

    def remark(self, text: str) -> None:
        """Something other than a step has happened."""

    def observe(self, state: State) -> bool | None:
        """Sees every iterate, and stops the run by returning True."""
        return None

    def before_step(self, snapshot: Snapshot, state: State) -> None:
        """All have observed this iterate, and the run goes on."""

    def factored(self, newton: NewtonSystem) -> None:
        """The step has its Newton system."""

    def after_step(self) -> None:
        """Whether or not the step succeeded."""

    def finish(self, snapshot: Snapshot, state: State) -> None:
        """The last good iterate."""

    def established(self, prepared: PreparedProblem, points: Mapping[Side, Feasible]) -> None:
        """The sides that have a feasible point near it, in the solver's variables."""


class CallbackObserver(Observer):
    def __init__(self, callback: Callback) -> None:
        self._callback = callback

    def observe(self, state: State) -> bool | None:
        return self._callback(state)


class Silent(Observer):
    """For a run beside the one that these observers follow. They can only stop it."""

    def __init__(self, observers: Sequence[Observer]) -> None:
        self._observers = observers

    @property
    def wants_stop(self) -> bool:
        return any(one.wants_stop for one in self._observers)

    def observe(self, state: State) -> bool:
        return self.wants_stop
