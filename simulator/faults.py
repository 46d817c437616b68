"""Faults to inject into a simulated machine."""

from enum import StrEnum


class Fault(StrEnum):
    MISS = "miss"  # the probe does not trigger
    UNEXPECTED_TOUCH = "unexpected-touch"  # it triggers on the way to the surface
    ALARM = "alarm"  # emergency stop, or a limit switch
    RESET = "reset"  # the controller restarts, and has lost its position
    TIMEOUT = "timeout"  # it falls silent until it is told to stop
    LOST_LINK = "lost-link"
    GARBAGE = "garbage"  # a point arrives corrupted


class Condition(StrEnum):
    """A state that the machine is in from the start, and that a client learns by asking."""

    NO_PROBE = "no-probe"  # the controller has no probe input
    SPINDLE_ON = "spindle-on"
    NO_HOMING = "no-homing"  # and each connection restarts it, with a new zero
    NOT_HOMED = "not-homed"  # and a Grbl controller is not locked for it
    FIXED_HEAD = "fixed-head"
    ONE_STYLUS = "one-stylus"  # a fixed head, and no other tool
    TOOL_SWING = "tool-swing"  # a tool change turns the head
    TOOL_RACK = "tool-rack"  # a tool change goes straight to a rack on the table
    NO_SCANNING = "no-scanning"
    STALE_SPEED = "stale-speed"  # the last session left a high touch speed
    LONG_RETRACT = "long-retract"  # a scan's retract cannot be short
    POOR_HITS = "poor-hits"  # each is off, and its Q says so
    LOCKED_JOYSTICK = "locked-joystick"

    @property
    def schemes(self) -> tuple[str, ...]:
        """The protocols in which it can show."""
        if self is Condition.NOT_HOMED:
            return "ipp", "grbl"
        return (
            ("grbl",) if self in (Condition.NO_PROBE, Condition.SPINDLE_ON, Condition.NO_HOMING) else ("ipp",)
        )


class FaultSchedule:
    """Each injected fault strikes once, in place of a point.

    An arm or scanner has no probing move, so there the first four arrive as a line of error text.
    """

    def __init__(self) -> None:
        self._points = 0
        self._pending: list[tuple[int, Fault]] = []
        self.struck: list[Fault] = []

    def inject(self, fault: Fault | str, after: int = 0) -> None:
        """Strike once `after` more points have been measured."""
        self._pending.append((self._points + after, Fault(fault)))
        self._pending.sort()

    def clear(self) -> None:
        self._pending.clear()

    def is_pending(self, fault: Fault) -> bool:
        return any(pending is fault for _, pending in self._pending)

    def strike(self) -> Fault | None:
        """The fault that takes the place of the next point, if one is due."""
        if not self._pending or self._pending[0][0] > self._points:
            return None
        self.struck.append(self._pending.pop(0)[1])
        return self.struck[-1]

    def admit(self, count: int = 1) -> int:
        """Count up to `count` points as measured, stopping short of the next fault; returns how many."""
        if self._pending:
            count = max(0, min(count, self._pending[0][0] - self._points))
        self._points += count
        return count
