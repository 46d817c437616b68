"""The settings of a simulated machine, as the query of `sim://` gives them."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, FiniteFloat

from drivers import MachineUrlError
from drivers.url import Positive, Settings, parse_settings
from simulator.faults import Condition, Fault
from simulator.part import ErrorKind

FAULTS = [fault.value for fault in Fault]
FAULTS_AND_STATES = FAULTS + [condition.value for condition in Condition]
_ORDINARY_ROOM = 0.01  # mm: half of the finest tolerance that the default noise and waviness suit


def _errors(text: Any) -> Any:
    entries = [entry.rsplit(":", 2) for entry in (text.split(",") if isinstance(text, str) else text)]
    if any(len(entry) != 3 or entry[1] not in get_args(ErrorKind) for entry in entries):
        raise ValueError(f"write FEATURE:KIND:AMOUNT, where KIND is one of {', '.join(get_args(ErrorKind))}")
    return entries


def _fault(text: Any) -> Any:
    if text not in FAULTS_AND_STATES:
        raise ValueError(f"give one of {', '.join(FAULTS_AND_STATES)}")
    return text


class Options(Settings):
    """docs/simulator.md says what each one means."""

    seed: int = Field(0, ge=0)
    protocol: Literal["ipp", "grbl", "arm", "scanner"] = "ipp"
    errors: Annotated[tuple[tuple[str, ErrorKind, FiniteFloat], ...], BeforeValidator(_errors)] = ()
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
