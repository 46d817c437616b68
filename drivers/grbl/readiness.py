"""What a controller says of its spindle, its probe input, its modes and its homing. Asking moves nothing."""

import re
from dataclasses import dataclass

from drivers.grbl import codes
from drivers.grbl.configuration import Configuration
from drivers.grbl.dialogue import Dialogue
from drivers.grbl.protocol import Status

TURNING_SPINDLE = "The spindle is turning: stop it (M5)."
_STATUSES_TO_AN_OVERRIDE = 21  # the spindle's state comes with the overrides, in every 10th or 20th report
_HOMED_AXES = re.compile(r"\[HOME:[^:]*:([0-9]{1,4})\]")
_XYZ = 0b111
_BENDING_MODES = {"G7": "G8", "G41": "G40", "G42": "G40", "G51": "G50", "G66": "G67"}  # and what ends each


@dataclass(frozen=True)
class Readiness:
    """None means that the controller does not say."""

    modes: tuple[str, ...] = ()
    spindle_turning: bool | None = None
    probe_input: bool | None = None
    probe_unplugged: bool = False
    homed: bool | None = None

    @classmethod
    async def read(
        cls, dialogue: Dialogue, configuration: Configuration, status: Status, firmware: str
    ) -> "Readiness":
        modes: tuple[str, ...] = ()
        probe_input, homed = configuration.probe_input, dialogue.homed
        if status.takes_commands:
            for note in await dialogue.ask("$G"):
                if note.startswith("[GC:"):
                    modes = tuple(note[4:].rstrip("]").split())
            for match in filter(None, map(_HOMED_AXES.fullmatch, await dialogue.ask("$#"))):
                homed = int(match[1]) & _XYZ == _XYZ
        turning = await spindle_turning(dialogue, status)
        if modes:
            turning = bool(turning or {"M3", "M4"} & set(modes))
        if probe_input is None and firmware == "FluidNC" and status.state == "Idle" and not turning:
            probe_input = await _takes_probe_moves(dialogue)
        return cls(modes, turning, probe_input, firmware == "grblHAL" and "O" in status.pins, homed)

    @property
    def hazards(self) -> list[str]:
        """Why nothing may move."""
        found = {
            TURNING_SPINDLE: self.spindle_turning,
            codes.NO_PROBE_INPUT: self.probe_input is False,
            "The probe is disconnected: plug it in.": self.probe_unplugged,
        }
        for mode in (re.split("[.:]", word)[0] for word in self.modes):
            if end := _BENDING_MODES.get(mode):
                found[f"{mode} is active, and would change where each move ends: send {end}."] = True
        return [hazard for hazard, applies in found.items() if applies]

    @property
    def details(self) -> dict[str, str]:
        return {
            "spindle": {True: "turning", False: "stopped", None: "not told"}[self.spindle_turning],
            "probe input": {True: "present", False: "none", None: ""}[self.probe_input],
        }


async def spindle_turning(dialogue: Dialogue, status: Status) -> bool | None:
    for _ in range(_STATUSES_TO_AN_OVERRIDE):
        if status.spindle_turning is not None:
            break
        status = await dialogue.status()
    return status.spindle_turning


async def _takes_probe_moves(dialogue: Dialogue) -> bool:
    """With no axis the line is an error either way, but without a probe input it is an unknown command."""
    return (await dialogue.exchange("G38.3")).error != codes.UNKNOWN_COMMAND
