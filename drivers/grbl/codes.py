"""What Grbl's alarm and error codes mean to a run. Above 9 the alarms differ between firmwares."""

from drivers.errors import MachineAlarmError, MachineError, ProbeMissError, UnexpectedTouchError

SOFT_LIMIT, PROBE_ALREADY_TRIGGERED, PROBE_MISSED = 2, 4, 5
PROBE_ALARMS = frozenset({PROBE_ALREADY_TRIGGERED, PROBE_MISSED})
KEEP_POSITION = PROBE_ALARMS | {SOFT_LIMIT}
UNKNOWN_COMMAND = 20  # an error
NO_HOMING = frozenset({3, 5, UNKNOWN_COMMAND})
NO_PROBE_INPUT = "The controller has no probe input, so nothing would stop a move: set up its probe pin."

_ALARMS = {
    1: "a limit switch tripped",
    2: "the move would leave the machine's travel",
    3: "it was reset while moving",
    **dict.fromkeys(range(6, 10), "homing failed"),
}
_ERRORS = {
    5: "homing is switched off ($22)",
    8: "the machine is busy",
    9: "it is locked by an alarm",
    15: "the move would leave the machine's travel",
    20: "it does not know that command",
    33: "the target is not valid",
}


def alarm_error(code: int) -> MachineError:
    if code == PROBE_MISSED:
        return ProbeMissError("the probe missed: no surface within the search distance (ALARM:5)")
    if code == PROBE_ALREADY_TRIGGERED:
        return UnexpectedTouchError(
            "unexpected touch: the probe was triggered before its move began (ALARM:4)"
        )
    return MachineAlarmError(f"the controller raised ALARM:{code}: {_ALARMS.get(code, 'see its manual')}")


def refusal_error(code: int, line: str) -> MachineError:
    if code == UNKNOWN_COMMAND and "G38" in line:
        return MachineAlarmError(f"{NO_PROBE_INPUT} It refused {line!r} with error:{code}")
    return MachineAlarmError(
        f"the controller refused {line!r} with error:{code}: {_ERRORS.get(code, 'see its manual')}"
    )
