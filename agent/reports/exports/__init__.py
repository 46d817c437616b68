"""A result as the files that quality systems take."""

from collections.abc import Mapping
from pathlib import Path

from agent.errors import AgentError
from agent.files.atomic import write_atomically
from metrology.inspection import FeaturePoints
from metrology.plan import Plan
from metrology.result import Result

ENDINGS = {"json": ".json", "qif": ".qif", "dfq": ".dfq", "csv": ".csv", "junit": ".xml", "report": ".html"}
"""The kinds of export, and the ending that each one's file usually has."""


def export(kind: str, path: Path, plan: Plan, result: Result, measured: Mapping[str, FeaturePoints]) -> None:
    """Write one file atomically. Raises AgentError, leaving any earlier file whole, if it cannot."""
    content = render(kind, plan, result, measured)
    try:
        write_atomically(path, content)
    except OSError as error:
        raise AgentError(f"{path}: cannot be written: {error.strerror or error}") from None


def render(kind: str, plan: Plan, result: Result, measured: Mapping[str, FeaturePoints]) -> bytes:
    # Imported on demand, so that a command pays only for the formats that it writes.
    match kind:
        case "json":
            return result.model_dump_json(indent=2).encode() + b"\n"
        case "qif":
            from agent.reports.exports.qif import render_qif

            return render_qif(plan, result, measured)
        case "dfq":
            from agent.reports.exports.dfq import render_dfq

            return render_dfq(result)
        case "csv":
            from agent.reports.exports.spreadsheet import render_csv

            return render_csv(result)
        case "junit":
            from agent.reports.exports.junit import render_junit

            return render_junit(result)
        case "report":
            from agent.reports.report import render_report

            return render_report(plan, result, measured).encode()
    raise ValueError(f"{kind!r} is none of {', '.join(ENDINGS)}")
