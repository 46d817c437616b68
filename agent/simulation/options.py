"""The settings of a simulated machine, as the query of `sim://` gives them."""

import re
from contextlib import suppress
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field

from drivers import MachineUrlError
from drivers.url import Positive, Settings, parse_settings
from simulator.faults import Condition, Fault
from simulator.part import WITH_A_PLACE, WITH_A_WIDTH, ErrorKind, NamedError

FAULTS = [fault.value for fault in Fault]
FAULTS_AND_STATES = FAULTS + [condition.value for condition in Condition]
_ORDINARY_ROOM = 0.01  # mm: half of the finest tolerance that the default noise and waviness suit
_ERROR = re.compile(
    r"(?P<feature>.*):(?P<kind>\w+)(?:~(?P<width>[^@:]+))?(?:@(?P<at>[^:]+))?:(?P<amount>[^:]*)"
)
_LARGEST = 1e6


def _errors(text: Any) -> Any:
    return [_error(entry) for entry in (text.split(",") if isinstance(text, str) else text)]


def _error(text: str) -> NamedError:
    match = _ERROR.fullmatch(text)
    if not match or match["kind"] not in get_args(ErrorKind):
        raise ValueError(f"write FEATURE:KIND:AMOUNT, where KIND is one of {', '.join(get_args(ErrorKind))}")
    kind: Any = match["kind"]
    width = _number(match["width"]) if match["width"] else None
    at = match["at"].split("/") if match["at"] else None
    if width is not None and (kind not in WITH_A_WIDTH or width <= 0):
        raise ValueError(f"a width, above 0, goes with {', '.join(WITH_A_WIDTH)}: write top:ripple~4:0.02")
    if at is not None and (kind not in WITH_A_PLACE or len(at) != 3):
        raise ValueError(f"a place, as X/Y/Z, goes with {', '.join(WITH_A_PLACE)}: write top:bump@5/8/0:0.02")
    place = None if at is None else (_number(at[0]), _number(at[1]), _number(at[2]))
    return NamedError(match["feature"], kind, _number(match["amount"]), width, place)


def _number(text: str) -> float:
    with suppress(ValueError):
        if abs(number := float(text)) < _LARGEST:
            return number
    raise ValueError(f"{text!r} is not a number that an error can have")


def _fault(text: Any) -> Any:
    if text not in FAULTS_AND_STATES:
        raise ValueError(f"give one of {', '.join(FAULTS_AND_STATES)}")
    return text


class Options(Settings):
    """docs/simulator.md says what each one means."""

    seed: int = Field(0, ge=0)
    protocol: Literal["ipp", "grbl", "arm", "scanner"] = "ipp"
    errors: Annotated[tuple[NamedError, ...], BeforeValidator(_errors)] = ()
    noise: float = Field(0.0003, ge=0, le=1)
    waviness: float = Field(0.001, ge=0, le=0.04)
    pre_travel: float = Field(0.0, ge=0, le=0.1)
    askew: float = Field(0.5, ge=0, le=10)
    probe_radius: Annotated[float, Field(ge=0.1, le=100)] | None = None
    points: int = Field(50_000, ge=1, le=20_000_000)
    speed: Positive | None = None
    fault: Annotated[Fault | Condition, BeforeValidator(_fault)] | None = None
    fault_after: int = Field(20, ge=0)

    def fine_enough_for(self, room: float) -> Self:
        """Noise and waviness that were not asked for shrink to suit surfaces that may stray by `room` mm."""
        share, unstated = min(1.0, room / _ORDINARY_ROOM), {"noise", "waviness"} - self.model_fields_set
        return self.model_copy(update={key: share * getattr(self, key) for key in unstated})


def options_of(url: str) -> Options:
    if url.strip().partition("?")[0].lower().rstrip("/") != "sim:":
        raise MachineUrlError(f"{url!r} takes no address: write sim:// or sim://?seed=1")
    return parse_settings(url.strip(), Options)
