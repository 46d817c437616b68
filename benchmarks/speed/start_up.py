"""Whole commands, each in a process of its own."""

import compileall
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.speed.timing import Row, against, seconds, spell, within
from tests.support.needs import SHARED

_HERE = Path(__file__).parents[2]
_BRACKET = SHARED / "cases" / "bracket"
_PAIRS = 9


def _clock() -> float:
    # Windows does not count a child's processor time.
    return time.perf_counter() if os.name == "nt" else sum(os.times()[2:4])


def _once(checkout: Path, *arguments: str | Path) -> float:
    began = _clock()
    subprocess.run([sys.executable, "-m", "agent", *arguments], cwd=checkout, check=True, capture_output=True)
    return _clock() - began


def rows(release: Path | None) -> Iterator[Row]:
    """`release` is a checkout of the last release."""
    checkouts = [_HERE, release] if release else [_HERE]
    for package in (checkout / name for checkout in checkouts for name in ("agent", "drivers", "metrology")):
        compileall.compile_dir(package, quiet=2)  # as an installation does
    yield within("`cmm-agent --help`", seconds(lambda: _once(_HERE, "--help"), clock=_clock), 0.3)
    work = "`cmm-agent evaluate`, bracket, 384 points"
    if not _BRACKET.exists():
        yield Row(f"{work}: not run, as the reference cases are missing", "", "", "", "", None)
        return
    command = "evaluate", (_BRACKET / "plan.toml").resolve(), (_BRACKET / "points.csv").resolve()
    # In turns, so that both meet the same load.
    turns = [[_once(checkout, *command) for checkout in checkouts] for _ in range(_PAIRS)]
    ours, *theirs = map(min, zip(*turns, strict=True))
    if theirs:
        yield against(work, ours, "the last release", theirs[0], 0.5)
    else:
        yield Row(work, spell(ours), "give `--release`", "", "", None)
