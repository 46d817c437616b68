"""The lines that each firmware sends."""

from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator

from drivers.machine import Array, Vector
from drivers.url import Settings
from simulator.faults import Condition
from simulator.machine import SimulatedMachine

_BANNERS = {
    "grbl": "Grbl 1.1h ['$' for help]",
    "grblhal": "GrblHAL 1.1f ['$' or '$HELP' for help]",
    "fluidnc": "Grbl 3.9 [FluidNC v3.9.1 (noradio) '$' for help]",
}
_BUILDS = {
    "grbl": ["[VER:1.1h.20190830:]", "[OPT:V,15,128]"],
    "grblhal": ["[VER:1.1f.20250101:]", "[OPT:VNMSL,35,1024,4,0]", "[FIRMWARE:grblHAL]"],
    "fluidnc": ["[VER:3.9 FluidNC v3.9.1:]", "[OPT:PHS]"],
}


class GrblOptions(Settings):
    firmware: Literal["grbl", "grblhal", "fluidnc"] = "grbl"
    inches: bool = False  # $13
    machine_position: bool = True  # $10; otherwise a status gives the work position
    probe_reports: bool = True  # grblHAL can switch them off
    work_offset: Annotated[Vector, BeforeValidator(lambda text: text.split(","))] = (-120.0, 45.0, -30.0)


class Reports:
    def __init__(self, machine: SimulatedMachine, options: GrblOptions) -> None:
        self._machine = machine
        self._options = options
        self._statuses = 0
        self.zero: Array = np.zeros(3)  # of its machine coordinates, on the true machine

    def axes(self, position: Array | Vector) -> str:
        values = [*position, 0.0] if self._options.firmware == "grblhal" else position  # it has a fourth axis
        return ",".join(f"{value / 25.4:.4f}" if self._options.inches else f"{value:.3f}" for value in values)

    def banner(self) -> list[str]:
        self._statuses = 0
        return ["", _BANNERS[self._options.firmware]]

    def status(self, state: str, triggered: bool, spindle: float) -> str:
        position, offset = self._machine.position - self.zero, self._options.work_offset
        name, shown = ("MPos", position) if self._options.machine_position else ("WPos", position - offset)
        fields = [state, f"{name}:{self.axes(shown.tolist())}", "FS:0,0"]
        if triggered:
            fields.append("Pn:P")
        if self._statuses % 10 == 0:
            fields.append(f"WCO:{self.axes(offset)}")
        if self._statuses % 10 == 1:
            fields += ["Ov:100,100,100", *{3: ["A:S"], 4: ["A:C"]}.get(int(spindle), [])]
        self._statuses += 1
        return f"<{'|'.join(fields)}>"

    def probe(self, position: Array, touched: bool) -> str:
        return f"[PRB:{self.axes(position - self.zero)}:{touched:d}]"

    def listing(self, command: str) -> list[str] | None:
        """The answer to a `$` command that changes nothing."""
        options = self._options
        inches = f"$13={options.inches:d}"
        if command == "$$":
            return self._settings() + ([] if options.firmware == "fluidnc" else [inches])
        if command == "$#":
            zero = self.axes(np.zeros(3))
            home = f"[HOME:{self.axes(self._machine.home_position)}:{7 * self._machine.homed}]"
            told = [home] if options.firmware == "grblhal" and self.can_home else []
            return [f"[G54:{self.axes(options.work_offset)}]", f"[G92:{zero}]", *told, "[TLO:0.000]"]
        if command == "$13" and options.firmware != "grbl":
            return [inches]
        named = {
            "$/probe/pin": "gpio.32" if self.can_probe else "NO_PIN",
            "$/probe/toolsetter_pin": "NO_PIN",
            "$/start/must_home": str(self.locks).lower(),
        }
        if options.firmware == "fluidnc" and command.lower() in named:
            return [f"{command.lower()}={named[command.lower()]}"]
        return self._build() if command == "$I" else None

    @property
    def can_probe(self) -> bool:
        return Condition.NO_PROBE not in self._machine.conditions

    @property
    def can_home(self) -> bool:
        return Condition.NO_HOMING not in self._machine.conditions

    @property
    def locks(self) -> bool:
        """Whether it starts in an alarm until it is homed."""
        return self.can_home and Condition.NOT_HOMED not in self._machine.conditions

    def _build(self) -> list[str]:
        options = f"[NEWOPT:ENUMS,RT+,{'HOME,' * self.can_home}{'NOPROBE,' * (not self.can_probe)}SED]"
        return _BUILDS[self._options.firmware] + [options] * (self._options.firmware == "grblhal")

    def _settings(self) -> list[str]:
        options = self._options
        low, high = self._machine.travel
        mask = options.machine_position + 128 * (options.firmware == "grblhal" and options.probe_reports)
        # Grbl can describe only a travel that ends at zero.
        homing = self.can_home + 4 * (self.locks and options.firmware == "grblhal")
        settings = {10: mask, 20: int(not any(high)), 22: homing, 23: 0, 120: 500, 121: 500, 122: 500}
        lengths = {130 + axis: f"{high[axis] - low[axis]:.3f}" for axis in range(3)}
        return [f"${number}={value}" for number, value in (settings | lengths).items()]
