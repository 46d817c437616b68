"""What the simulated machine needs to know of the things on its table. mm, machine coordinates."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

from drivers.machine import Array


@dataclass(frozen=True)
class Tool:
    """A stylus. `length` runs from the ball's centre up the shaft.

    Behind it come the probe's body and then the head, each a flat-ended cylinder, if they have a length.
    The ram, as thick as the head, rises from its middle.
    """

    name: str = "Probe1"
    radius: float = 1.0
    shaft_radius: float = 0.6
    length: float = 60.0
    body_radius: float = 0.0
    body_length: float = 0.0
    head_radius: float = 0.0
    head_length: float = 0.0


class Housing(Tool):
    """Some of the probe's body, the head or the ram, told to a scene as a stylus with no ball."""


@dataclass(frozen=True, eq=False)
class Contact:
    """Where the ball's centre is when it first touches, and the surface's normal, out of the material."""

    centre: Array
    normal: Array


class Scene(Protocol):
    def cast(self, start: Array, end: Array, radius: float) -> Contact | None:
        """The first contact of a ball whose centre goes from `start` to `end`."""

    def shaft_hits(self, start: Array, end: Array, axis: Array, tool: Tool) -> bool:
        """Whether the shaft, from the ball along `axis`, meets material while the ball makes that move."""

    def hand_points(self, radius: float) -> Iterable[Array]:
        """Batches (n, 3) of exact ball centres: what an arm's operator takes, in the order of the prompts."""

    def cloud(self, radius: float) -> Iterable[Array]:
        """Batches (n, 3) of exact ball centres: one pass of a scanner over the whole part."""
