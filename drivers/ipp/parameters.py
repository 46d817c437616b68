"""The active tool's speeds and probing distances. They outlive a session, so each is put back after a run."""

from dataclasses import replace

from drivers.errors import UnsupportedError
from drivers.ipp.error_codes import OUT_OF_RANGE
from drivers.ipp.session import Session
from drivers.ipp.syntax import call, numbers_of
from drivers.machine import Speeds, Stroke

_SPEEDS = {"move": "GoToPar.Speed", "touch": "PtMeasPar.Speed", "scan": "ScanPar.Speed"}
_APPROACH, _SEARCH, _RETRACT = "PtMeasPar.Approach", "PtMeasPar.Search", "PtMeasPar.Retract"
_SCAN_RETRACT = "ScanPar.Retract"
_SLOWEST = {"move": 20.0, "touch": 2.0, "scan": 2.0}  # mm/s assumed of a machine that does not say
_TO_START = -1.0  # as a retract distance
_SHORT_RETRACT = 0.5
_ROUNDING = 0.01  # mm by which a server's answer may differ from the distance that it was given


class ToolParameters:
    """Make a new one whenever the server may have changed them.

    `found` holds what each parameter was before we first set it, and is shared, so as to outlast a lost link.
    """

    def __init__(self, session: Session, found: dict[str, float | None]) -> None:
        self._session = session
        self._found = found
        self._asked: dict[str, float] = {}
        self._actual: dict[str, float | None] = {}
        self._refused: set[str] = set()

    async def duration(self, motion: str, distance: float) -> float:
        """A generous time for a "move", "touch" or "scan" of this length."""
        speed = await self._read(_SPEEDS[motion])
        return 0.1 + 2 * distance / (speed if speed and speed > 0 else _SLOWEST[motion])

    async def usual_speeds(self) -> Speeds:
        """The tool's defaults, at which it was qualified. Moves that someone has slowed stay slow."""
        usual = {}
        for motion, name in _SPEEDS.items():
            found = self._found[name] if name in self._found else await self._read(name)
            known = [
                speed for speed in (await self._read(f"{name}.Def"), found) if speed and 0 < speed <= 1e6
            ]
            usual[motion] = min(known if motion == "move" else known[:1], default=None)
        return Speeds(**usual)

    async def shortest_stroke(self) -> float:
        return max([await self._read(f"{name}.Min") or 0.0 for name in (_APPROACH, _RETRACT)] + [0.0])

    async def details(self) -> dict[str, str]:
        details = {}
        for motion, name in _SPEEDS.items():
            actual, default = await self._read(name), await self._read(f"{name}.Def")
            if actual is not None:
                changed = "" if default in (None, actual) else f", though the tool's default is {default:g}"
                details[f"{motion} speed"] = f"{actual:g} mm/s{changed}"
        for label, name in (("approach", _APPROACH), ("retract", _RETRACT), ("scan retract", _SCAN_RETRACT)):
            if (least := await self._read(f"{name}.Min") or 0.0) > 0:
                details[f"least {label}"] = f"{least:g} mm"
        return details

    async def set_speeds(self, speeds: Speeds) -> None:
        for motion, name in _SPEEDS.items():
            if speed := getattr(speeds, motion):
                await self._write(name, speed)

    async def set_stroke(self, stroke: Stroke) -> bool:
        """Returns whether the caller must take the ball back to the start of the stroke itself."""
        await self._write_at_most(_APPROACH, stroke.approach, stroke.approach)
        await self._write(_SEARCH, stroke.search + await self.lacking_approach(stroke))
        if stroke.retract is not None:
            await self._write_at_most(_RETRACT, stroke.retract, max(stroke.retract, stroke.approach))
            return False
        # A server that took a negative distance at face value would retract into the part.
        least = await self._read(f"{_RETRACT}.Min")
        if least is not None and least <= _TO_START:
            await self._write_at_most(_RETRACT, _TO_START, stroke.approach)
            return self._actual[_RETRACT] != _TO_START
        await self._write_at_most(_RETRACT, min(_SHORT_RETRACT, stroke.approach), stroke.approach)
        return True

    async def lacking_approach(self, stroke: Stroke) -> float:
        """By how much the server has shortened the approach that `set_stroke` gave it."""
        lacking = stroke.approach - (await self._read(_APPROACH) or 0.0)
        return lacking if lacking > _ROUNDING else 0.0

    async def set_scan_stroke(self, stroke: Stroke) -> None:
        retract = stroke.approach if stroke.retract is None else stroke.retract
        await self.set_stroke(replace(stroke, retract=retract))  # before 1.4.3 a scan has no retract but this
        await self._write(_SCAN_RETRACT, retract)
        if _SCAN_RETRACT not in self._refused or await self._read(_SCAN_RETRACT) is not None:
            await self._write_at_most(_SCAN_RETRACT, retract, max(retract, stroke.approach))

    async def note_new_tool(self) -> None:
        """It comes with its defaults, and so is to be left with them."""
        for name in list(self._found):
            default = await self._read(f"{name}.Def")
            self._found[name] = await self._read(name) if default is None else default

    async def restore(self) -> None:
        for name, value in list(self._found.items()):
            if (value := await self._read(f"{name}.Def") if value is None else value) is not None:
                await self._write(name, value)
            del self._found[name]

    async def _read(self, name: str) -> float | None:
        if name not in self._actual:
            numbers = numbers_of(await self._session.property(f"Tool.{name}"), 1)
            self._actual[name] = numbers[0] if numbers else None
        return self._actual[name]

    async def _write(self, name: str, value: float) -> None:
        """Reads it back, as a server holds a value to the tool's range, and not each one warns of that."""
        if value in (self._asked.get(name), before := await self._read(name)):
            return
        self._found.setdefault(name, before)
        transaction = await self._session.attempt(call("SetProp", call(f"Tool.{name}", value)))
        self._asked[name] = value
        del self._actual[name]
        if transaction is None and self._session.refusal != OUT_OF_RANGE:
            self._refused.add(name)
        if await self._read(name) is None and transaction and not transaction.reports:
            self._actual[name] = value

    async def _write_at_most(self, name: str, value: float, most: float) -> None:
        """Only `most` is known to be clear: more could put the ball into the far wall of a hole."""
        await self._write(name, value)
        actual = await self._read(name)
        if actual is None or actual > most + _ROUNDING:
            kept = "does not say what it uses" if actual is None else f"keeps {actual:g} mm"
            raise UnsupportedError(
                f"the machine refuses Tool.{name} = {value:g} mm and {kept}, so the stroke may not be safe"
            )
