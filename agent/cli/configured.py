"""Flags that are settings, and so can also come from `CMM_AGENT_*` or a `--config` file."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from agent.errors import BadInputError
from agent.logs import configure_logs
from agent.settings import Settings, load_settings

if TYPE_CHECKING:
    from agent.journal import JournalReader

Command = Callable[..., Any]

# Secrets have no flag: a command line is visible to every user of the computer.
_FLAGS = {
    "machine": ("URL", "sim://, ipp://HOST[:PORT], grbl://DEVICE or stream://DEVICE."),
    "plans": ("DIR", "The folder of plans."),
    "data": ("DIR", "The folder of the journal and the probe's qualifications."),
    "id": ("ID", "The agent's name in topics. Default: the host's name."),
    "broker": ("URL", "mqtt://HOST[:PORT] or mqtts://HOST[:PORT]."),
    "embedded_port": ("PORT", "Of the broker that runs with no --broker. Default: 1883, or a free one."),
    "http": ("HOST:PORT", "Where the dashboard listens. Default: 127.0.0.1:8080, or a free port."),
    "part_at": ("X,Y,Z[,RX,RY,RZ]", "Where the fixture holds the plan's origin: mm, then degrees."),
    "probing_uncertainty": ("MM", "The standard uncertainty of one point, for plans that state none."),
    "export_dir": ("DIR", "Write each result into this folder."),
    "export_formats": ("LIST", "Of json, qif, dfq, csv, junit and report. Default: json."),
    "controls": (None, "Let the dashboard start and abort runs."),
}


def configured(*names: str, structured: bool = True) -> Callable[[Command], Command]:
    """Adds `--config` and these settings' flags, sets up the logs, and passes `settings: Settings`.

    A command that is not `structured` promises to log by the standard library alone, and starts sooner.
    """

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gather(config: Path | None, **arguments: Any) -> Any:
            configure_logs(structured=structured)
            settings = load_settings(config, {name: arguments.pop(name) for name in names})
            configure_logs(settings.log_level, settings.log_format, structured=structured)
            return command(**arguments, settings=settings)

        wrapped: Command = click.option(
            "--config",
            type=click.Path(path_type=Path, readable=False),
            metavar="FILE",
            help="Settings in TOML. Each can also be set as CMM_AGENT_<NAME>.",
        )(gather)
        for name in reversed(names):
            metavar, summary = _FLAGS[name]
            flag = name.replace("_", "-")
            spelling = f"--{flag}" if metavar else f"--{flag}/--no-{flag}"
            wrapped = click.option(spelling, name, default=None, metavar=metavar, help=summary)(wrapped)
        return wrapped

    return decorate


def journal_of(settings: Settings) -> "JournalReader":
    from agent.journal import JournalReader  # slow to import, and `evaluate` has no journal

    settings.require("data")
    assert settings.data
    journal = JournalReader(settings.data)
    if not journal.path.is_file():
        raise BadInputError(f"{settings.data} holds no journal; give the --data of `serve` or `run`")
    return journal
