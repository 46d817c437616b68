"""What a controller's settings mean for probing. Firmwares differ in which of them they list."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from drivers.errors import ProtocolError
from drivers.grbl.dialogue import Dialogue
from drivers.grbl.protocol import Note, Setting, Status, parse_axes
from drivers.machine import Array, Vector
from drivers.vectors import as_vector, within

_INCHES, _SOFT_LIMITS, _HOMING, _HOMING_DIRECTIONS = 13, 20, 22, 23
_HOMING_WITH_LOCK = 0b101  # grblHAL's bits of $22
_ACCELERATIONS, _LENGTHS = (120, 121, 122), (130, 131, 132)
_OVERTRAVEL = 2.0  # mm that a triggered stylus may yield while the machine brakes
_REACTION = 0.05  # seconds of steps that Grbl has already prepared, and runs at full speed after a trigger
_STATUSES_TO_AN_OFFSET = 31  # Grbl adds the work offset to every 10th status report, or 30th when busy


@dataclass(frozen=True)
class Configuration:
    version: str = ""
    settings: dict[int, float] = field(default_factory=dict)
    probe_input: bool | None = None
    must_home: bool = False  # FluidNC's setting

    @classmethod
    async def read(cls, dialogue: Dialogue) -> "Configuration":
        # `$I` goes first: it spoils any half line that a broken link left, which a bare newline would run.
        # It also ends grblHAL's repeating of its last error.
        build = await dialogue.ask("$I") or await dialogue.ask("$I")
        fluid = "fluidnc" in f"{build} {dialogue.banner}".lower()
        if not (fluid or any(text.startswith("[NEWOPT:") for text in build)):
            build = list(dict.fromkeys(build + await dialogue.ask("$I+")))  # grblHAL may pose as Grbl
        messages = list((await dialogue.exchange("$$")).messages)
        if not any(isinstance(message, Setting) and message.number == _INCHES for message in messages):
            messages += (await dialogue.exchange(f"${_INCHES}")).messages  # FluidNC tells it only so
        version = " ".join(text for text in build if text.startswith(("[VER:", "[OPT:", "[FIRMWARE:")))
        settings = {item.number: item.value for item in messages if isinstance(item, Setting)}
        if fluid:
            must_home = await _fluid_setting(dialogue, "start/must_home")
            return cls(version, settings, await _fluid_probe_input(dialogue), must_home == "true")
        options = "".join(text for text in build if text.startswith(("[OPT:", "[NEWOPT:")))
        if "NOPROBE" in options or "[NEWOPT:" in options:
            return cls(version, settings, "NOPROBE" not in options)
        return cls(version, settings)

    def firmware(self, banner: str | None) -> str:
        said = f"{self.version} {banner}".lower()
        return next((name for name in ("grblHAL", "FluidNC") if name.lower() in said), "Grbl")

    def mm_per_unit(self, status: Status) -> float:
        """Of reports, which G20 and G21 do not affect. Inches come with four decimals, mm with three."""
        inches = self.settings.get(_INCHES, status.decimals == 4)
        return 25.4 if inches else 1.0

    @property
    def can_home(self) -> bool | None:
        return bool(int(self.settings[_HOMING]) & 1) if _HOMING in self.settings else None

    def locks_until_homed(self, banner: str | None) -> bool:
        """Whether it starts in an alarm, so that `Idle` shows it to be homed."""
        firmware = self.firmware(banner)
        if firmware == "FluidNC":
            return self.must_home and bool(self.can_home)
        if firmware == "grblHAL":
            return int(self.settings.get(_HOMING, 0)) & _HOMING_WITH_LOCK == _HOMING_WITH_LOCK
        return bool(self.can_home) and "L" not in self._options

    @property
    def _options(self) -> str:
        return re.split(r"[,\]]", self.version.partition("[OPT:")[2])[0]

    def braking_speed(self) -> float:
        """The speed from which the slowest axis stops within a stylus's overtravel."""
        known = [self.settings[number] for number in _ACCELERATIONS if self.settings.get(number, 0) > 0]
        braking = 2 * _OVERTRAVEL / min(known, default=math.inf)
        return 2 * _OVERTRAVEL / (_REACTION + math.sqrt(_REACTION**2 + braking))

    def travel(self, banner: str | None, position: Array) -> tuple[Vector, Vector] | None:
        """The soft limits, where they are on and it is clear which side of zero they lie."""
        lengths = np.array([self.settings.get(number, 0.0) for number in _LENGTHS])
        if not self.settings.get(_SOFT_LIMITS) or self.firmware(banner) == "FluidNC" or (lengths <= 0).any():
            return None
        zero_at_home = "Z" in self._options or int(self.settings.get(_HOMING, 0)) & 8
        directions = int(self.settings.get(_HOMING_DIRECTIONS, 0)) if zero_at_home else 0
        high = lengths * [directions >> axis & 1 for axis in range(3)]
        travel = as_vector(high - lengths), as_vector(high)
        return travel if within(travel, position) else None


async def _fluid_setting(dialogue: Dialogue, name: str) -> str | None:
    answers = (text.lower().partition("=") for text in await dialogue.ask(f"$/{name}"))
    return next((value.strip() for key, _, value in answers if key.endswith(name)), None)


async def _fluid_probe_input(dialogue: Dialogue) -> bool | None:
    pin = await _fluid_setting(dialogue, "probe/pin")
    if pin == "no_pin":
        return await _fluid_setting(dialogue, "probe/toolsetter_pin") not in (None, "no_pin")
    return True if pin else None


async def machine_position(dialogue: Dialogue, status: Status) -> Array:
    """In report units. With `$10=0` a status gives only the work position."""
    if status.machine_position:
        return np.array(status.machine_position)
    for _ in range(_STATUSES_TO_AN_OFFSET):
        if dialogue.work_offset:
            break
        await dialogue.status()
    dialogue.work_offset = dialogue.work_offset or await _listed_work_offset(dialogue)
    return np.asarray(np.array(status.work_position) + dialogue.work_offset)


async def _listed_work_offset(dialogue: Dialogue) -> Vector:
    """grblHAL can leave it out of status reports: add up the active system, G92 and the tool length."""
    messages = [*(await dialogue.run("$G")).messages, *(await dialogue.run("$#")).messages]
    notes = [note.text.strip("[]").partition(":") for note in messages if isinstance(note, Note)]
    listed = {name: value for name, _, value in notes}
    with suppress(KeyError, ValueError):
        (system,) = (word for word in listed["GC"].split() if word.startswith("G5") and word in listed)
        tool = listed.get("TLO", "0")
        parts = listed[system], listed["G92"], tool if "," in tool else f"0,0,{tool}"
        return as_vector(np.sum([parse_axes(part) for part in parts], axis=0))
    raise ProtocolError("the controller tells neither its machine position nor its work offset: set $10=1")
