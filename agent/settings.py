"""The settings: a flag beats `CMM_AGENT_*`, which beats the `--config` file, which beats the default."""

import difflib
import logging
import os
import re
import socket
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, Self, cast

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    FiniteFloat,
    ModelWrapValidatorHandler,
    PrivateAttr,
    SecretStr,
    ValidationError,
    model_validator,
)

from agent.errors import BadInputError
from agent.files.text import read_text, read_toml_text

if TYPE_CHECKING:
    from agent.mqtt.access import Broker
    from metrology.geometry import Array
    from metrology.plan import Plan

log = logging.getLogger(__name__)

_PREFIX = "CMM_AGENT_"
_OTHER_VARIABLES = ("cache", "config", "traceback")
_ID = re.compile(r"[^/+#\x00-\x1f\x7f-\x9f\ud800-\udfff]{1,100}")


class Address(NamedTuple):
    host: str
    port: int


def _address(text: Any) -> Address:
    host, colon, port = str(text).removeprefix("http://").rstrip("/").rpartition(":")
    if not (port.isdecimal() and int(port) < 65536) or (colon and not host):
        raise ValueError("write HOST:PORT, such as 127.0.0.1:8080")
    return Address(host.strip("[]") or "127.0.0.1", int(port))


def _topic_level(text: str) -> str:
    if not _ID.fullmatch(text):
        raise ValueError("it stands in topics, so give 1 to 100 characters without / + #")
    return text


def _items(value: Any) -> Any:
    return [item.strip() for item in value.split(",")] if isinstance(value, str) else value


def _pose_numbers(value: Any) -> Any:
    numbers = _items(value)
    if not isinstance(numbers, list | tuple) or len(numbers) not in (3, 6):
        raise ValueError("write X,Y,Z or X,Y,Z,RX,RY,RZ: mm, then degrees")
    return (*numbers, 0, 0, 0)[:6]


def _lower(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


ExportKind = Literal["json", "qif", "dfq", "csv", "junit", "report"]
Place = Annotated[Path, AfterValidator(Path.expanduser)]


class Settings(BaseModel):
    """docs/daemon.md says what each one means."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    id: Annotated[str, AfterValidator(_topic_level)] = Field(default_factory=socket.gethostname)
    machine: str | None = None
    plans: Place | None = None
    data: Place | None = None
    part_at: Annotated[tuple[FiniteFloat, ...], BeforeValidator(_pose_numbers)] = (0, 0, 0, 0, 0, 0)
    probing_uncertainty: Annotated[FiniteFloat, Field(gt=0)] | None = None

    broker: str | None = Field(default=None, repr=False)
    broker_username: str | None = None
    broker_password: SecretStr | None = None
    broker_password_file: Place | None = None
    broker_ca_file: Place | None = None
    broker_cert_file: Place | None = None
    broker_key_file: Place | None = None
    broker_max_bytes: Annotated[int, Field(ge=1000)] | None = None
    embedded_port: Annotated[int, Field(ge=0, le=65535)] | None = None

    http: Annotated[Address, BeforeValidator(_address)] | None = None
    http_token: SecretStr | None = None
    http_token_file: Place | None = None
    controls: bool = False

    export_dir: Place | None = None
    export_formats: Annotated[tuple[ExportKind, ...], BeforeValidator(_items), Field(min_length=1)] = (
        "json",
    )
    min_free_mb: Annotated[FiniteFloat, Field(ge=0)] = 100
    max_points: Annotated[int, Field(ge=1)] = 20_000_000
    log_level: Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(_lower)] = "info"
    log_format: Annotated[Literal["auto", "text", "json"], BeforeValidator(_lower)] = "auto"

    _gives_angles: bool = PrivateAttr(default=False)

    @model_validator(mode="wrap")
    @classmethod
    def _note_angles(cls, values: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        settings = validate(values)
        if isinstance(values, Mapping):
            settings._gives_angles = len(_items(values.get("part_at", ()))) == 6
        return settings

    def part_pose(self, plan: "Plan") -> "Array":
        """In mm. Where `part_at` gives no angles, the plan's `lie` does."""
        from metrology.geometry import pose_from_angles  # commands that measure nothing start without NumPy

        stated = self._gives_angles or any(self.part_at[3:]) or plan.probing.lie is None
        return pose_from_angles(self.part_at[:3], self.part_at[3:] if stated else plan.probing.lie or ())

    def require(self, *names: str) -> None:
        problems = [
            f"{name} is not set; give --{name}, {_PREFIX}{name.upper()}, or `{name}` in a --config file"
            for name in names
            if getattr(self, name) is None
        ]
        if problems:
            raise BadInputError("\n".join(problems))

    def outside_broker(self) -> "Broker | None":
        from agent.mqtt.access import parse_broker  # TLS is slow to import

        if self.broker is None:
            return None
        return parse_broker(
            self.broker,
            username=self.broker_username,
            password=_secret("broker_password", self.broker_password, self.broker_password_file),
            ca_file=self.broker_ca_file,
            cert_file=self.broker_cert_file,
            key_file=self.broker_key_file,
        )

    def broker_to_follow(self) -> "Broker":
        """For a subscriber: the one that is set, or else a local daemon's embedded one."""
        from agent.mqtt.access import Broker

        return self.outside_broker() or Broker("127.0.0.1", self.embedded_port or 1883)

    def token(self) -> str | None:
        return _secret("http_token", self.http_token, self.http_token_file)


def _secret(name: str, value: SecretStr | None, file: Path | None) -> str | None:
    if file is None:
        return value.get_secret_value() if value else None
    if not (secret := read_text(file, limit=100_000).strip("\n")):
        raise BadInputError(f"{name}_file: {file} is empty")
    return secret


def load_settings(config: Path | None = None, flags: Mapping[str, Any] | None = None) -> Settings:
    """A flag of None was not given. All mistakes are reported at once, and no value is ever quoted."""
    if config is None and os.environ.get(f"{_PREFIX}CONFIG"):
        config = Path(os.environ[f"{_PREFIX}CONFIG"])
    layers = (
        [(key, value, f"{config}: {key}") for key, value in _from_file(config).items()] if config else [],
        [(key, value, f"{_PREFIX}{key.upper()}") for key, value in _from_environment().items()],
        [(k, v, f"--{k.replace('_', '-')}") for k, v in (flags or {}).items() if v is not None],
    )
    values: dict[str, Any] = {}
    sources: dict[str, str] = {}
    for layer in layers:
        for secret in ("broker_password", "http_token"):
            if any(key == secret for key, _, _ in layer):
                values.pop(f"{secret}_file", None)
        for key, value, source in layer:
            values[key], sources[key] = value, source
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        problems = [_worded(dict(found), sources) for found in error.errors()]
        raise BadInputError("\n".join(dict.fromkeys(problems))) from None


def _worded(problem: dict[str, Any], sources: Mapping[str, str]) -> str:
    key = problem["loc"][0]
    if problem["type"] == "extra_forbidden":
        return f"{sources[key]} is no setting{_suggestion(key)}"
    return f"{sources[key]}: {cast(str, problem['msg']).removeprefix('Value error, ')}"


def _suggestion(key: str) -> str:
    close = difflib.get_close_matches(key, Settings.model_fields, n=1)
    return f"; did you mean {close[0]}?" if close else ""


def _from_file(config: Path) -> dict[str, Any]:
    try:
        values = tomllib.loads(read_toml_text(config, limit=1_000_000))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = " (put a Windows path in single quotes)" if re.search(r"\\|hex", str(error)) else ""
        raise BadInputError(f"{config}: this is not TOML: {error}{hint}") from None
    for key, value in values.items():
        if isinstance(value, str) and (key in ("plans", "data") or key.endswith(("_file", "_dir"))):
            values[key] = config.parent / Path(value).expanduser()  # a service's own folder is arbitrary
    return values


def _from_environment() -> dict[str, str]:
    values = {}
    for name, value in os.environ.items():
        key = name.removeprefix(_PREFIX).lower()
        if not name.startswith(_PREFIX) or not value or key in _OTHER_VARIABLES:
            continue
        if key in Settings.model_fields:
            values[key] = value
        else:
            log.warning(f"{name} is no setting, and was ignored{_suggestion(key)}")
    return values
