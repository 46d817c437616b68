"""The `cmm-agent` entry point: finds the command, and turns errors into exit statuses."""

import importlib
import io
import os
import sys

import click

from agent.cli.start_up import quick_process
from agent.errors import AgentError, BadInputError, ExitStatus

# Summaries stand here so that `--help` imports none of the commands, and so no numpy.
_SUMMARIES = {
    "demo": "Watch a simulated CMM measure good and bad parts.",
    "init": "Write a commented starter plan.",
    "import-qif": "Turn a QIF 3.0 file into a plan.",
    "import-step": "Turn a STEP model and its tolerances into a plan.",
    "check": "Validate a plan and its probe path without a machine.",
    "run": "Measure one part.",
    "evaluate": "Judge recorded points against a plan.",
    "fit": "Fit one shape to points.",
    "compare": "Fit one shape under every criterion, side by side.",
    "serve": "Run the daemon.",
    "dashboard": "Show a fleet of agents in the browser.",
    "watch": "Print a fleet's results as they arrive.",
    "runs": "List, show, export and prune stored runs.",
    "replay": "Evaluate a stored run's points again.",
    "simulate": "Serve a simulated machine.",
    "doctor": "Connect to a machine without moving it, and say what was found.",
    "qualify": "Measure the probe's ball on a reference sphere.",
    "schema": "Print the JSON Schema of the plan or of a message.",
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_SUMMARIES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _SUMMARIES:
            return None
        command: click.Command = importlib.import_module(f"agent.cli.{cmd_name.replace('-', '_')}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_SUMMARIES.items()))


@click.group(
    cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(package_name="cmm-agent")
def cli() -> None:
    """Measure parts on a coordinate measuring machine and judge their GD&T.

    Exit status: 0 pass or done, 1 fail, 2 bad input or usage, 3 no verdict.
    """


def run(arguments: list[str] | None = None) -> int:
    """Run one command line and return its exit status."""
    try:
        return int(cli.main(arguments, prog_name="cmm-agent", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return ExitStatus.BAD_INPUT
    except click.Abort:
        click.echo("Interrupted.", err=True)
        return ExitStatus.NO_VERDICT
    except Exception as error:
        # Python's own status for a crash is 1, which here would mean "the part failed".
        if os.environ.get("CMM_AGENT_TRACEBACK"):
            raise
        status, message = _explain(error)
        click.echo(f"Error: {message}", err=True)
        return status


def _explain(error: Exception) -> tuple[ExitStatus, str]:
    from drivers.errors import MachineError, MachineUrlError
    from metrology.errors import InputError, MetrologyError

    if isinstance(error, BadInputError | InputError | MachineUrlError):
        return ExitStatus.BAD_INPUT, str(error)
    if isinstance(error, AgentError | MetrologyError | MachineError | OSError):
        return ExitStatus.NO_VERDICT, str(error)
    hint = "This is a bug in cmm-agent; set CMM_AGENT_TRACEBACK=1 to see where."
    return ExitStatus.NO_VERDICT, f"{type(error).__name__}: {error}. {hint}"


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A Windows code page must not turn a part's name into a crash.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    with quick_process():
        sys.exit(run())
