"""A stored run as files."""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np
import structlog

from agent.errors import AgentError
from agent.files.atomic import write_atomically
from agent.journal.reader import JournalReader
from agent.journal.records import RunStart
from agent.reports.exports import ENDINGS, export
from metrology.checking import parse_plan
from metrology.inspection import FeaturePoints

log = structlog.get_logger()

_ROWS_AT_ONCE = 50_000


class UnfinishedRunError(AgentError):
    def __init__(self, run_id: str) -> None:
        super().__init__(f"run {run_id} has no result yet: it is under way, or its agent was killed")


def export_run(reader: JournalReader, run_id: str, folder: Path, kinds: Iterable[str]) -> list[Path]:
    """The files written. A format that cannot be made is logged and left out; a disk's fault is raised."""
    stored = reader.run(run_id)
    start, result = stored.start, stored.result
    if result is None:
        raise UnfinishedRunError(start.run_id)
    plan, measured = parse_plan(start.plan_text, start.plan_name), reader.points(start.run_id)
    folder.mkdir(parents=True, exist_ok=True)
    written = []
    for kind in kinds:
        try:
            export(kind, path := folder / f"{_stem(start)}{ENDINGS[kind]}", plan, result, measured)
            written.append(path)
        except AgentError:
            raise
        except Exception:
            log.exception("an export could not be made", kind=kind, run_id=start.run_id)
    return written


def export_sources(reader: JournalReader, run_id: str, folder: Path) -> list[Path]:
    """The plan and the ball centres, from which `cmm-agent evaluate` gives the same numbers."""
    start = reader.run(run_id).start
    plan, points = folder / f"{_stem(start)}.plan.toml", folder / f"{_stem(start)}.points.csv"
    write_atomically(plan, start.plan_text.encode())
    write_atomically(points, b"".join(map(str.encode, _table(reader.points(start.run_id)))))
    return [plan, points]


def _stem(start: RunStart) -> str:
    labels = [re.sub(r"[^\w-]+", "-", text)[:24].strip("-") for text in (start.part, start.serial or "")]
    return "_".join(filter(None, [*labels, start.run_id]))


def _table(measured: Mapping[str, FeaturePoints]) -> Iterator[str]:
    with_normals = all(taken.normals is not None for taken in measured.values())
    yield f"feature,x,y,z,{'i,j,k,' * with_normals}probe_radius\n"
    for name, taken in measured.items():
        guard = "'" * name.lstrip().startswith(tuple("=+-@"))  # or a spreadsheet would run it
        cell = '"{}"'.format(guard + name.replace('"', '""'))
        rows = (
            np.hstack([taken.points, taken.normals])
            if with_normals and taken.normals is not None
            else taken.points
        )
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            chunk = rows[first : first + _ROWS_AT_ONCE].tolist()
            yield "".join(
                f"{cell},{','.join(map(repr, row))},{float(taken.probe_radius)!r}\n" for row in chunk
            )
