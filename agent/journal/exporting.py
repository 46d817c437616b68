"""A stored run as files."""

import contextlib
import hashlib
import json
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path, PureWindowsPath

import numpy as np
import structlog
import tomli_w

from agent.errors import AgentError
from agent.files.atomic import write_atomically
from agent.journal.reader import JournalReader
from agent.journal.records import RunStart
from agent.reports.exports import ENDINGS, export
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
    plan, measured = reader.plan(start), reader.points(start.run_id)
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
    """The plan, its models and the ball centres, from which `cmm-agent evaluate` gives the same numbers."""
    start = reader.run(run_id).start
    plan, points = folder / f"{_stem(start)}.plan.toml", folder / f"{_stem(start)}.points.csv"
    names = {}
    for name, content in reader.model_files(start.run_id).items():
        names[name] = _model_name(name, content)
        write_atomically(folder / names[name], content)
    write_atomically(plan, _with_models_renamed(start.plan_text, names).encode())
    write_atomically(points, b"".join(map(str.encode, _table(reader.points(start.run_id)))))
    return [plan, points, *(folder / name for name in names.values())]


def _model_name(name: str, content: bytes) -> str:
    """Runs share a folder, and a model may have changed between them."""
    path = PureWindowsPath(name)
    return f"{_label(path.stem)}_{hashlib.sha256(content).hexdigest()[:12]}.{_label(path.suffix) or 'model'}"


def _with_models_renamed(text: str, names: Mapping[str, str]) -> str:
    """With its comments and layout, where replacing the quoted names does just that."""
    if not names:
        return text
    tables = tomllib.loads(text)
    if "model" in tables:
        tables["model"] = names[tables["model"]]
    if "fixtures" in tables:
        tables["fixtures"] = [names[each] if isinstance(each, str) else each for each in tables["fixtures"]]
    for old, new in names.items():
        for quoted in (json.dumps(old, ensure_ascii=False), f"'{old}'"):
            text = text.replace(quoted, f'"{new}"')
    with contextlib.suppress(tomllib.TOMLDecodeError):
        if tomllib.loads(text) == tables:
            return text
    return tomli_w.dumps(tables)


def _label(text: str) -> str:
    return re.sub(r"[^\w-]+", "-", text)[:24].strip("-")


def _stem(start: RunStart) -> str:
    return "_".join(filter(None, [_label(start.part), _label(start.serial or ""), start.run_id]))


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
