"""The little G-code that probing needs."""

import re
from dataclasses import dataclass

import numpy as np

from drivers.machine import Array, Vector

_BLOCK = re.compile(r"(?:[A-Z][-+]?(?:[0-9]++\.?+[0-9]*+|\.[0-9]++))*")
_WORD = re.compile(r"([A-Z])([^A-Z]+)")
_MOTIONS = (0, 1, 38.2, 38.3)
_WITHOUT_EFFECT = (4, 17, 40, 49, 53, 54, 94)
_RAPID = 100.0  # mm/s


class GcodeError(Exception):
    def __init__(self, code: int) -> None:
        self.code = code


@dataclass(frozen=True, eq=False)
class Move:
    motion: float
    target: Array  # mm, machine coordinates
    speed: float  # mm/s


class Interpreter:
    """Holds the modal state, which a reset puts back."""

    def __init__(self, work_offset: Vector, *, can_probe: bool = True) -> None:
        self._offset = work_offset
        self._motions = _MOTIONS if can_probe else _MOTIONS[:2]
        self.spindle = 5.0  # its M code
        self._motion, self._units, self._distance, self._feed = 0.0, 21.0, 90.0, 0.0

    def modes(self) -> str:
        codes = f"G{self._motion:g} G54 G17 G{self._units:g} G{self._distance:g} G94"
        return f"[GC:{codes} M{self.spindle:g} M9 T0 F{self._feed:g} S0]"

    def read(self, block: str, position: Array) -> Move | None:
        """`block` is in upper case, without spaces or comments."""
        if not _BLOCK.fullmatch(block):
            raise GcodeError(2 if block[0].isalpha() else 1)
        pairs = [(letter, float(number)) for letter, number in _WORD.findall(block)]
        codes = [number for letter, number in pairs if letter == "G"]
        words = dict(pairs)
        unknown = set(codes) - {*self._motions, *_WITHOUT_EFFECT, 20, 21, 90, 91}
        if unknown or set(words) - set("GXYZFPNMS") or words.get("M", 5) not in (3, 4, 5):
            raise GcodeError(20)
        motion, units, distance = (
            next((code for code in codes if code in group), present)
            for group, present in (
                (_MOTIONS, self._motion),
                ((20, 21), self._units),
                ((90, 91), self._distance),
            )
        )
        scale = 25.4 if units == 20 else 1.0
        feed = words["F"] * scale if "F" in words else self._feed
        move = None
        if set(words) & set("XYZ"):
            origin = np.zeros(3) if 53 in codes else position if distance == 91 else np.array(self._offset)
            target = [
                origin[i] + words[axis] * scale if axis in words else position[i]
                for i, axis in enumerate("XYZ")
            ]
            move = Move(motion, np.array(target), feed / 60 if motion else _RAPID)
            _check(move, position, 53 in codes)
        self._motion, self._units, self._distance, self._feed = motion, units, distance, feed
        self.spindle = words.get("M", self.spindle)
        return move


def _check(move: Move, position: Array, in_machine_coordinates: bool) -> None:
    if move.speed <= 0:
        raise GcodeError(22)
    if move.motion > 1 and in_machine_coordinates:
        raise GcodeError(30)
    if move.motion > 1 and (move.target == position).all():
        raise GcodeError(33)
