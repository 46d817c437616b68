"""The interface that every driver offers. Lengths are mm, in machine coordinates; positions are ball centres.

A machine is either a `DrivenMachine`, which the agent moves, or a `PointSource`, which only sends points.
A run looks the same on both:

    await machine.begin()
    try:
        ...  # move and touch, or read
    except BaseException:
        await machine.stop()
        raise
    finally:
        await machine.end_run()

Every failure is a `MachineError`. After one, or after `stop()` or a cancelled call, a driver refuses to
move until the next `begin()`. No driver repeats a move on its own. Make one call at a time; only `stop()`
may overlap another.
"""

from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike, NDArray

from drivers.errors import UnsupportedError

Array = NDArray[np.float64]
Vector = tuple[float, float, float]


class Capability(StrEnum):
    """An option of the machine. One that turns out to lack it still answers `UnsupportedError`."""

    SCAN = "scan"
    TOOL_CHANGE = "tool change"
    HEAD = "head angles"
    MANUAL_HITS = "manual hits"


class ToolChange(StrEnum):
    """What the machine does to change to a tool."""

    SWITCH = "no motion"
    ROTATE = "a turn of the head"
    RACK = "a move to the rack"
    MANUAL = "a move to the operator"


@dataclass(frozen=True)
class ToolInfo:
    """What the machine says of a tool that it does not hold. None means that it would not say."""

    exists: bool | None = None
    probe_radius: float | None = None
    change: ToolChange | None = None
    check_in: Vector | None = None  # where the change begins; the machine goes there in a straight line
    drop: float = 0.0  # by how much its ball is lower than the present one, once it is the active one


@dataclass(frozen=True)
class Speeds:
    """In mm/s. None is the URL's speed, or else the machine's own."""

    move: float | None = None
    touch: float | None = None
    scan: float | None = None

    def __post_init__(self) -> None:
        if not all(speed is None or 0 < speed <= 1e6 for speed in (self.move, self.touch, self.scan)):
            raise ValueError(f"speeds must be above zero: {self}")


@dataclass(frozen=True)
class MachineInfo:
    """What is known of the machine. None means that it would not say."""

    description: str
    probe_radius: float | None = None  # some I++ servers tell it only with the first hit
    tool: str | None = None
    tools: tuple[str, ...] = ()
    tool_axis: Vector = (0.0, 0.0, 1.0)  # from the ball up the shaft
    travel: tuple[Vector, Vector] | None = None  # the lowest and highest corner
    homed: bool | None = None
    capabilities: frozenset[Capability] = frozenset()
    details: Mapping[str, str] = field(default_factory=dict)  # for people: version, units, offsets
    warnings: tuple[str, ...] = ()  # what will get in the way of a run
    unconfirmed: frozenset[Capability] = frozenset()  # options that only a trial can show
    notices: tuple[str, ...] = ()  # what stops no run, and belongs in its result
    radius_assumed: bool = False  # it is the URL's, which is the same whatever tool is held
    can_measure: bool = True  # False: the tool is none, or one that the machine does not know
    swing: float = 0.0  # how far below the ball a turn of the head sweeps, if the machine says
    shortest_stroke: float = 0.0  # the least approach and retract that the machine takes
    usual_speeds: Speeds | None = None  # what None in `set_speeds` goes back to, where that may be unknown


@dataclass(frozen=True, eq=False)
class Points:
    """Measured ball centres (n, 3), all finite, with the machine's normals if it gave any."""

    centres: Array
    probe_radius: float
    normals: Array | None = None
    rejected: int = 0  # points left out since the last batch, as flagged bad by the machine, or cut short

    def __len__(self) -> int:
        return len(self.centres)


@dataclass(frozen=True)
class Stroke:
    """The distances of one touch, along the normal, between the ball's surface and the nominal surface."""

    approach: float = 3.0  # where the probing move starts, before the surface
    search: float = 3.0  # where it gives up, behind the surface
    retract: float | None = None  # how far it backs off from the contact; None returns to the start

    def __post_init__(self) -> None:
        if not all(0 <= distance < 1e6 for distance in (self.approach, self.search, self.retract or 0)):
            raise ValueError(f"distances cannot be negative or endless: {self}")


@dataclass(frozen=True)
class LineScan:
    """Along the nominal surface from `start` to `end`, a point every `step` mm."""

    start: Vector
    end: Vector
    normal: Vector
    step: float


@dataclass(frozen=True)
class CircleScan:
    """From the surface point `start`, `sweep` degrees counter-clockwise about `axis`; a point every `step`°.

    `surface_angle` is between the surface's normal and the outward radius, toward `axis`:
    0 on a shaft, 180 in a bore, 90 on a face whose normal is `axis`.
    """

    centre: Vector
    start: Vector
    axis: Vector
    sweep: float
    surface_angle: float
    step: float


class Machine(ABC):
    """What driven machines and point sources have in common."""

    info: MachineInfo  # replaced whenever the driver learns more

    @property
    def connected(self) -> bool:
        """False once the link is known to be broken. Asks the machine nothing."""
        return True

    async def reconnect(self) -> None:  # noqa: B027
        """Mend a broken link between runs, without moving. `begin()` does so too.

        Unlike a new connection, this remembers the last run, and so notices a lost position.
        """

    @abstractmethod
    async def begin(self) -> None:
        """Get ready for a run, without moving: reconnect, clear the last fault, drop stale points.

        Call it only on a new command from the user, never to retry.
        """

    @abstractmethod
    async def stop(self) -> None:
        """Halt any motion and drop what is queued. Safe at any time; returns soon; raises nothing."""

    async def end_run(self) -> None:  # noqa: B027
        """Put back what the run has set, and hand the machine to its operator. Moves and raises nothing."""

    @abstractmethod
    async def close(self) -> None:
        """Stop whatever is under way, and disconnect. Raises nothing."""


class DrivenMachine(Machine):
    """A machine that moves on command. Each call returns when its motion has ended."""

    @abstractmethod
    async def home(self) -> None:
        """Run the homing cycle. Call it when `info.homed` is False."""

    @abstractmethod
    async def position(self) -> Array:
        """Where the ball's centre is now."""

    @abstractmethod
    async def move(self, target: ArrayLike) -> None:
        """Take the ball's centre to `target` in a straight line. A touch is an `UnexpectedTouchError`."""

    @abstractmethod
    async def touch(self, point: ArrayLike, normal: ArrayLike, stroke: Stroke) -> Points:
        """Measure one point at the nominal surface `point`, whose `normal` points out of the material.

        The ball goes straight to `point + (probe_radius + stroke.approach) * normal` (so there is no need
        to move there first), probes against the normal, and retracts. No surface is a `ProbeMissError`.
        """

    @abstractmethod
    async def set_speeds(self, speeds: Speeds) -> None:
        """Use these speeds from now on, within the machine's limits."""

    def scan(self, path: LineScan | CircleScan, stroke: Stroke) -> AsyncGenerator[Points]:
        """Touch at the path's start as `touch` does, follow the surface, and retract from its end.

        Yields batches as they come. Wrap it in `contextlib.aclosing`: leaving early stops the machine.
        """
        raise UnsupportedError(f"{self.info.description} cannot scan")

    async def ask_about_tool(self, name: str) -> ToolInfo:
        """What a change from the present tool to this one would bring. Moves nothing."""
        return ToolInfo()

    async def change_tool(self, name: str) -> None:
        """Fetch another tool, by the machine's own path; `info` then describes it.

        Unless `ask_about_tool` says that it takes no motion, be well clear of the part.
        """
        raise UnsupportedError(f"{self.info.description} cannot change tools")

    async def orient(self, a: float, b: float) -> None:
        """Turn the head to these angles, in degrees; `info.tool_axis` follows.

        The stylus hangs straight down at A = 0. The ball may swing, so be well clear of the part.
        """
        raise UnsupportedError(f"{self.info.description} has no probe head to turn")

    async def align(self, tool_axis: ArrayLike) -> None:
        """Turn the head so that the shaft runs from the ball along `tool_axis`, as nearly as it can."""
        raise UnsupportedError(f"{self.info.description} has no probe head to turn")

    async def manual_hit(self) -> Points:
        """Hand the joystick to the operator and wait, without limit, for one touch."""
        raise UnsupportedError(f"{self.info.description} takes no manual hits")


class PointSource(Machine):
    """A hand-guided arm, which sends a point at each press of its button, or a scanner.

    The first run also gets what came between connecting and `begin()`. Whoever connects ahead of a run
    calls `stop()` at once, so that those points count as stale.
    """

    scanner: bool  # True: unlabelled points in any order. False: the operator follows prompts.

    @abstractmethod
    async def read(self) -> Points | None:
        """The points that have come since the last call, at least one; None at the end of a scan.

        Cancelling it loses nothing and is no fault, so it can race an operator's key.
        """
