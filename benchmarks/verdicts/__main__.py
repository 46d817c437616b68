"""Runs the trial of verdicts, and exits with 1 if a target is missed."""

import argparse
import csv
import itertools
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.verdicts.families import ROTA, draw, family_of
from benchmarks.verdicts.trial import Outcome, missed_targets, try_part

COLUMNS = (
    *("parts", "good", "bad", "on limit", "bad passed", "unseen", "good failed", "aliased"),
    *("error", "inconclusive", "under half", "undecided"),
)
LEGEND = """unseen: bad and passed, but the points do not show it.
aliased: good and failed, but the points fail too.
undecided: inconclusive, though under half of its tolerance."""


def outcomes(seeds: list[int], jobs: int) -> Iterator[Outcome]:
    if jobs == 1:
        yield from map(try_part, seeds)
        return
    with ProcessPoolExecutor(jobs) as pool:
        yield from pool.map(try_part, seeds, chunksize=10)


def dump(outcome: Outcome, folder: Path) -> None:
    part = draw(outcome.seed)
    part.set_tolerances()
    folder.mkdir(parents=True, exist_ok=True)
    heading = (
        f"# {outcome.account}\n# cmm-agent evaluate plan.toml points.csv --probe-radius {part.probe_radius}\n"
    )
    (folder / "plan.toml").write_text(heading + part.drawing.plan(), encoding="utf-8")
    with (folder / "points.csv").open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(["feature", *("xyzijk" if part.with_normals else "xyz")])
        for name in part.surfaces:
            rows = np.hstack([columns for columns in part.measured(name) if columns is not None])
            table.writerows([name, *row] for row in rows.tolist())


def main() -> int:
    families = list(dict.fromkeys(map(family_of, range(len(ROTA)))))
    parser = argparse.ArgumentParser(prog="python -m benchmarks.verdicts", description=__doc__)
    parser.add_argument("--parts", type=int, default=5000)
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    parser.add_argument("--only", choices=families, metavar="FAMILY", help=", ".join(families))
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument(
        "--dump", type=Path, metavar="DIR", help="write each miss's plan and points to DIR/SEED"
    )
    asked = parser.parse_args()
    if asked.parts < 1 or asked.jobs < 1 or asked.first < 0:
        parser.error("--parts and --jobs must be at least 1, and --first at least 0")

    wanted = (seed for seed in itertools.count(asked.first) if asked.only in (None, family_of(seed)))
    by_family: dict[str, Counter[str]] = defaultdict(Counter)
    for outcome in outcomes(list(itertools.islice(wanted, asked.parts)), asked.jobs):
        by_family[family_of(outcome.seed)].update(outcome.counts)
        if outcome.account:
            print(outcome.account, flush=True)
            if asked.dump:
                dump(outcome, asked.dump / str(outcome.seed))

    total = sum(by_family.values(), Counter())
    print(f"\n{'family':17}", *COLUMNS, sep="  ")
    for family, counts in [*sorted(by_family.items()), ("total", total)]:
        print(f"{family:17}", *(f"{counts[column]:{len(column)}}" for column in COLUMNS), sep="  ")
    missed = missed_targets(total)
    print(f"\n{LEGEND}\n\n" + (f"Missed: {'; '.join(missed)}." if missed else "Every target is met."))
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
