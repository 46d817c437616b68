"""The mechanics of an imperfect machine, shared by all the protocol servers.

machine = SimulatedMachine(scene, seed=1)
async with simulator.servers.serve(machine, "ipp://127.0.0.1:0") as url:  # or grbl://, stream://
    ...  # drivers.open_machine(url)
    machine.scene = next_part
    machine.faults.inject("miss", after=5)
assert not machine.collisions
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from drivers.machine import Array, Vector
from drivers.vectors import within
from simulator.clock import Clock
from simulator.faults import Condition, FaultSchedule
from simulator.members import struck_in_move, struck_in_turn
from simulator.scene import Contact, Scene, Tool

_TICK = 0.02  # wall seconds between position updates in real time, and so the time it takes to stop
_BESIDE_THE_TABLE = 50.0
_LEAVING = 1e-3  # mm along which a ball that rests on a surface may leave it without a new contact


@dataclass(frozen=True)
class Collision:
    member: str  # "ball", "shaft", "probe body", "head" or "ram"
    position: Vector  # of the ball's centre


class OutOfTravelError(Exception):
    """The target is outside the machine's travel. Nothing moved."""


class CollisionError(Exception):
    """The ball struck during a positioning move, or another member during any. The machine has stopped."""


class SimulatedMachine:
    """`noise` is the standard deviation of a point, per axis; `pre_travel` is how far the ball's centre
    seems to sink toward the surface before the probe triggers, which shrinks the effective radius.

    The machine starts, and homes, at `home`: by default the middle of the top of its travel. Its tool `rack`
    is by default near the lowest corner.
    """

    def __init__(
        self,
        scene: Scene,
        *,
        tools: Sequence[Tool] = (Tool(),),
        travel: tuple[Vector, Vector] = ((-2000.0, -2000.0, -1000.0), (2000.0, 2000.0, 1000.0)),
        home: Vector | None = None,
        rack: Vector | None = None,
        noise: float = 0.0,
        pre_travel: float = 0.0,
        seed: int = 0,
        clock: Clock | None = None,
        homed: bool = True,
        conditions: Iterable[Condition | str] = (),
    ) -> None:
        low, high = travel
        self.scene = scene
        self.tools = {tool.name: tool for tool in tools}
        self.tool = tools[0]
        self.tool_axis: Array = np.array([0.0, 0.0, 1.0])
        self.travel = travel
        self.home_position: Array = np.array(
            home or ((low[0] + high[0]) / 2, (low[1] + high[1]) / 2, high[2]), dtype=float
        )
        self.rack: Array = np.array(rack or np.add(low, _BESIDE_THE_TABLE), dtype=float)
        self.position: Array = self.home_position.copy()
        self.conditions = set(map(Condition, conditions))
        if Condition.ONE_STYLUS in self.conditions:
            self.tools = {self.tool.name: self.tool}
            self.conditions.add(Condition.FIXED_HEAD)
        self.homed = homed and Condition.NOT_HOMED not in self.conditions
        self.moving = False
        self.noise = noise
        self.pre_travel = pre_travel
        self.clock = clock or Clock()
        self.faults = FaultSchedule()
        self.collisions: list[Collision] = []
        self.distance = 0.0  # travelled so far
        self._random = np.random.default_rng(seed)

    def reseed(self, seed: int) -> None:
        self._random = np.random.default_rng(seed)

    def reaches(self, target: Array) -> bool:
        return within(self.travel, target)

    async def home(self, speed: float) -> None:
        """Straight up, then across, as a bridge machine does."""
        await self.move(np.array([*self.position[:2], self.home_position[2]]), speed)
        await self.move(self.home_position, speed)
        self.homed = True

    async def move(self, target: Array, speed: float) -> None:
        """A positioning move at `speed` mm/s. Cancelling it stops the machine where it is."""
        if await self._advance(target, speed) is not None:
            raise self.collide("ball")

    async def probe(self, target: Array, speed: float) -> Contact | None:
        """Move toward `target` until the ball touches; returns the contact as the machine reads it."""
        contact = await self._advance(target, speed)
        return contact and self.reading(contact)

    def turn(self, axis: Array) -> None:
        """Turn the head. The ball ends where it began."""
        member = struck_in_turn(self.scene, self.tool, self.position, self.tool_axis, axis)
        self.tool_axis = axis
        if member:
            raise self.collide(member)

    def reading(self, contact: Contact) -> Contact:
        return Contact(self.blur(contact.centre - self.pre_travel * contact.normal), contact.normal)

    def blur(self, centres: Array) -> Array:
        return centres + self._random.normal(0.0, self.noise, centres.shape) if self.noise else centres

    def collide(self, member: str) -> CollisionError:
        """Record a collision at the present position."""
        x, y, z = self.position.tolist()
        self.collisions.append(Collision(member, (x, y, z)))
        return CollisionError(f"the {member} struck near X{x:.3f} Y{y:.3f} Z{z:.3f}")

    async def glide(self, end: Array, speed: float) -> None:
        """Spend the time of a move that is known to be clear."""
        start, length = self.position, math.dist(self.position, end)
        pace = self.clock.speed
        steps = 1 if pace is None else max(1, math.ceil(length / speed / pace / _TICK))
        self.moving = True
        try:
            for step in range(1, steps + 1):
                await self.clock.sleep(length / speed / steps)
                self.position = end if step == steps else start + (end - start) * (step / steps)
                self.distance += length / steps
        finally:
            self.moving = False

    async def _advance(self, target: Array, speed: float) -> Contact | None:
        if not self.reaches(target):
            raise OutOfTravelError
        start, length = self.position, math.dist(self.position, target)
        if length < 1e-9:
            return None
        contact = self.scene.cast(start, target, self.tool.radius)
        if contact and math.dist(contact.centre, start) < _LEAVING and contact.normal @ (target - start) > 0:
            lifted = start + _LEAVING * contact.normal
            contact = self.scene.cast(lifted, target, self.tool.radius)
        end = target if contact is None else contact.centre
        member = struck_in_move(self.scene, self.tool, self.tool_axis, start, end)
        await self.glide(end, speed)
        if member:
            raise self.collide(member)
        return contact
