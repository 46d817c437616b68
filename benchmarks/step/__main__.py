"""Imports STEP files, holds the plans against stated.json, and runs them. Exits with 1 on a missed target."""

import argparse
import re
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.step.faces import ROOT
from benchmarks.step.trial import COLUMNS, PARTS, Outcome, try_file

_FILES = ROOT.parent / "shared/data/step/pmi"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.step", description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help=f"by default, all in {_FILES}")
    parser.add_argument("--only", action="append", choices=PARTS, help="run only this part; may be repeated")
    parser.add_argument("--seed", type=int, default=0, help="chooses the feature that is spoiled")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the plans and models there")
    parser.add_argument(
        "--details", action="store_true", help="name what is not carried over or does not pass"
    )
    given = parser.parse_args()
    if not (files := given.files or sorted(_FILES.glob("*.stp"))):
        parser.error(f"there are no STEP files in {_FILES}; name some")
    print(f"| {' | '.join(COLUMNS)} |\n{'|---' * len(COLUMNS)}|", flush=True)
    outcomes = []
    with TemporaryDirectory() as temporary:
        folder = (given.keep or Path(temporary)).absolute()
        folder.mkdir(parents=True, exist_ok=True)
        for file in files:
            outcomes.append(outcome := try_file(file, folder, given.only or PARTS, given.seed))
            print(f"| {' | '.join(outcome.cells.get(column, '') for column in COLUMNS)} |", flush=True)
            for line in [f"MISSED: {each}" for each in outcome.missed] + outcome.details * given.details:
                print(f"  {line}", file=sys.stderr, flush=True)
    print(f"| All | {' | '.join(_total(column, outcomes) for column in COLUMNS[1:])} |")
    return 1 if any(outcome.missed for outcome in outcomes) else 0


def _total(column: str, outcomes: list[Outcome]) -> str:
    shares = [
        found for each in outcomes if (found := re.match(r"(\d+) of (\d+)", each.cells.get(column, "")))
    ]
    part, whole = (sum(int(share[group]) for share in shares) for group in (1, 2))
    return f"{part} of {whole} ({part / whole:.0%})" if whole else ""


if __name__ == "__main__":
    sys.exit(main())
