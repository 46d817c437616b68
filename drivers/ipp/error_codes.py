"""The errors that I++ DME 1.4.3 predefines (section 8.2), and what each means to a run."""

from drivers.errors import MachineAlarmError, MachineError, ProbeMissError, UnexpectedTouchError
from drivers.ipp.syntax import ErrorReport

# The protocol fixes these texts. Code: (default severity, text).
PREDEFINED = {
    0: (0, "Buffer full"),
    1: (2, "Illegal tag"),
    2: (2, "No space at pos. 6"),
    3: (2, "Reserved"),
    4: (2, "Reserved"),
    5: (2, "Reserved"),
    6: (2, "Transaction aborted (Use ClearAllErrors To Continue)"),
    7: (3, "Illegal character"),
    8: (3, "Protocol error"),
    500: (3, "Emergency stop"),
    501: (3, "Unsupported command"),
    502: (3, "Incorrect arguments"),
    503: (9, "Controller communications failure"),
    504: (1, "Argument out of range"),
    505: (3, "Argument not recognized"),
    506: (3, "Argument not supported"),
    507: (3, "Illegal command"),
    508: (3, "Bad context"),
    509: (3, "Bad argument"),
    510: (3, "Bad property"),
    511: (3, "Error processing method"),
    512: (1, "No daemons are active"),
    513: (2, "Daemon does not exist"),
    514: (2, "Use ClearAllErrors to continue"),
    515: (2, "Daemon already exists"),
    1000: (3, "Machine in error state"),
    1001: (2, "Illegal touch"),
    1002: (9, "Axis does not exist"),
    1003: (2, "No touch"),
    1004: (9, "Number of angles not supported on current device"),
    1005: (3, "Error during home"),
    1006: (2, "Surface not found"),
    1007: (3, "Theta out of range"),
    1008: (3, "Target position out of machine volume"),
    1009: (3, "Air pressure out of range"),
    1010: (2, "Vector has no norm"),
    1011: (2, "Unable to move"),
    1012: (2, "Bad lock combinations"),
    1500: (3, "Failed to re-seat head"),
    1501: (3, "Probe not armed"),
    1502: (3, "Tool not found"),
    1503: (3, "Tool not defined"),
    2000: (3, "Tool not calibrated"),
    2001: (2, "Head error excessive force"),
    2002: (3, "Type of probe does not allow this operation"),
    2500: (3, "Machine limit encountered [Move Out Of Limits]"),
    2501: (3, "Axis not active"),
    2502: (3, "Axis position error"),
    2503: (9, "Scale read head failure"),
    2504: (3, "Collision"),
    2505: (2, "Specified angle out of range"),
    2506: (2, "Part not aligned"),
}

NOT_CLEARED = frozenset({6, 514})
NOT_OFFERED = frozenset({501, 502, 505, 506, 507, 510, 1002, 1004, 2002})
OUT_OF_RANGE, TOOL_NOT_FOUND = 504, 1502
NO_SUCH_TURN = NOT_OFFERED | {509, TOOL_NOT_FOUND, 1503}  # of a head that is fixed, or not qualified there
_MISSES = frozenset({1003, 1006})
_TOUCHES = frozenset({1001, 2001, 2504})
# These tell of the machine's state, not of the command that they answer.
MACHINE_FAULTS = _MISSES | _TOUCHES | {500, 503, 1000, 1009, 1500, 2500, 2502, 2503}


def predefined(code: int, method: str) -> ErrorReport:
    severity, text = PREDEFINED[code]
    return ErrorReport(severity, code, method, text)


def is_fault(report: ErrorReport) -> bool:
    """A server may lower an error's severity, but a miss or a collision never becomes a mere warning."""
    return report.severity >= 2 or report.code in _MISSES | _TOUCHES | {500}


def as_exception(report: ErrorReport, during: str) -> MachineError:
    said = f"{report.text} (I++ error {report.code:04d} during {during})"
    if report.code in _MISSES:
        return ProbeMissError(f"the probe missed: {said}")
    if report.code in _TOUCHES:
        return UnexpectedTouchError(f"unexpected touch: {said}")
    return MachineAlarmError(f"the machine reports: {said}")
