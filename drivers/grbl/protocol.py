"""What a Grbl controller says, as pure code: lines to messages. Numbers are in its report units."""

import re
from dataclasses import dataclass

from drivers.errors import ProtocolError
from drivers.lines import check_length, excerpt, printable
from drivers.machine import Vector

MAX_LINE = 1024

# Real-time commands, which act at once and get no `ok`.
STATUS_QUERY, FEED_HOLD, SOFT_RESET = "?", "!", "\x18"


@dataclass(frozen=True)
class Reply:
    """The one answer to each line sent: `ok`, or `error:` and a code."""

    error: int | None = None


@dataclass(frozen=True)
class Alarm:
    code: int


@dataclass(frozen=True)
class Banner:
    """The controller has just started."""

    text: str


@dataclass(frozen=True)
class ProbeReport:
    """In machine coordinates. Unless `touched`, the position is left over from an earlier probe move."""

    position: Vector
    touched: bool


@dataclass(frozen=True)
class Status:
    state: str  # Idle, Run, Hold, Jog, Alarm, Door, Check, Home, Sleep
    substate: int | None
    machine_position: Vector | None
    work_position: Vector | None
    work_offset: Vector | None  # only now and then
    pins: str  # a letter for each input that is active
    decimals: int
    spindle_turning: bool | None  # only now and then
    homed: bool | None  # grblHAL alone, when it changes

    @property
    def probe_triggered(self) -> bool:
        return "P" in self.pins

    @property
    def takes_commands(self) -> bool:
        """Those that start with `$`."""
        return self.state in ("Idle", "Alarm")


@dataclass(frozen=True)
class Setting:
    number: int
    value: float


@dataclass(frozen=True)
class Note:
    """Anything else: versions, offsets, chatter."""

    text: str


Message = Reply | Alarm | Banner | ProbeReport | Status | Setting | Note

_NUMBER = r"-?[0-9]{1,6}(?:\.[0-9]{1,9})?"
_AXES = re.compile(rf"({_NUMBER}),({_NUMBER}),({_NUMBER})(?:,{_NUMBER}){{0,6}}")
_PROBE = re.compile(r"\[PRB:([^:]*):([01])\]")
_STATUS = re.compile(r"<([A-Za-z]+)(?::([0-9]{1,3}))?((?:\|[^|<>]*)+)>")
_CODED = re.compile(r"(error|ALARM): ?(?:([0-9]{1,4})$)?")
_SETTING = re.compile(rf"\$([0-9]{{1,4}})=({_NUMBER})(?: .*)?")
_BANNER = re.compile(r"(?:Grbl|FluidNC)[\w-]{0,20} v?[0-9].*|\w[ -~]{0,80} for help\]", re.IGNORECASE)


def parse_message(line: str) -> Message:
    check_length(line, MAX_LINE)
    line = line.strip()
    if line == "ok":
        return Reply()
    if line.startswith("<"):
        return _parse_status(line)
    if line.startswith("[PRB"):
        if not (match := _PROBE.fullmatch(line)):
            raise ProtocolError(f"a malformed probe report: {excerpt(line)}")
        return ProbeReport(parse_axes(match[1]), match[2] == "1")
    if match := _CODED.match(line):
        code = int(match[2] or 0)  # FluidNC can be set to give words
        return Reply(code) if match[1] == "error" else Alarm(code)
    if match := _SETTING.fullmatch(line):
        return Setting(int(match[1]), float(match[2]))
    if not line.startswith(("[", "$")) and (match := _BANNER.search(line)):  # a reset may put noise before it
        return Banner(printable(match[0]))
    return Note(printable(line))


def parse_axes(text: str) -> Vector:
    """X, Y and Z, of up to nine axes."""
    if not (match := _AXES.fullmatch(text)):
        raise ProtocolError(f"malformed coordinates from the controller: {excerpt(text)}")
    return float(match[1]), float(match[2]), float(match[3])


def _parse_status(line: str) -> Status:
    if not (match := _STATUS.fullmatch(line)):
        raise ProtocolError(f"not a status report of Grbl 1.1: {excerpt(line)}")
    fields = {name: value for name, _, value in (field.partition(":") for field in match[3][1:].split("|"))}
    machine, work, offset = (
        parse_axes(fields[name]) if name in fields else None for name in ("MPos", "WPos", "WCO")
    )
    if machine is None and work is None:
        raise ProtocolError(f"a status report without a position: {excerpt(line)}")
    decimals = len((fields.get("MPos") or fields["WPos"]).partition(",")[0].partition(".")[2])
    substate = int(match[2]) if match[2] else None
    homed = fields["H"].startswith("1") if "H" in fields else None
    pins, turning = fields.get("Pn", ""), _spindle_turning(fields)
    return Status(match[1], substate, machine, work, offset, pins, decimals, turning, homed)


def _spindle_turning(fields: dict[str, str]) -> bool | None:
    """`A` is left out when all is off, and is due whenever `Ov` comes. `SP1` and on are more spindles."""
    states = "".join(value for name, value in fields.items() if re.fullmatch("A|SP[0-9]", name))
    if "S" in states or "C" in states:
        return True
    return False if "Ov" in fields or "A" in fields else None


def axis_words(values: list[float]) -> str:
    return " ".join(f"{axis}{round(value, 4) + 0.0:.4f}" for axis, value in zip("XYZ", values, strict=True))
