"""How often the expanded uncertainty holds the noiseless value. Prints the table of docs/uncertainty.md."""

import argparse
import itertools

import numpy as np

from tests.support.repeats import errors_and_uncertainties
from tests.support.scans import scanned_block
from tests.support.workpiece import X, Y, callout, size

_NOISE = 0.001
_FACES = ("top", "front", "left")
_KINDS = {
    "flatness": [callout("flatness", face, tolerance=1) for face in _FACES],
    "cylindricity": [callout("cylindricity", "bore", tolerance=1)],
    "diameter": [size("bore", 19.5, 21)],
    "perpendicularity": [callout("perpendicularity", face, "A", tolerance=1) for face in _FACES[1:]],
    "coordinate": [callout("coordinate", "bore", "A B C", direction=way, limits=[0, 150]) for way in (X, Y)],
    "position": [callout("position", "bore", "A B C", tolerance=1)],
}


def _row(standard: str, count: int, form: float, repeats: int) -> list[str]:
    # Few trials keep a probed part cheap, and are the harder test. A scan has the default.
    uncertainty = {"probing": _NOISE} | ({"trials": 20} if count < 10_000 else {})
    part = scanned_block(count, form / 1000, standard=standard, uncertainty=uncertainty)
    errors, widths = errors_and_uncertainties(part, list(itertools.chain(*_KINDS.values())), repeats)
    held = np.abs(errors) <= widths
    # Against the narrowest fixed interval that would have held 95% of these errors.
    width = np.mean(widths.mean(axis=0) / np.quantile(np.abs(errors), 0.95, axis=0))
    kinds = np.split(held, np.cumsum([len(entries) for entries in _KINDS.values()])[:-1], axis=1)
    shares = [f"{kind.mean():.0%}" for kind in kinds]
    return [f"`{standard}`", f"{count:,}", f"{form:g} µm", *shares, f"{held.mean():.1%}", f"{width:.2f} ×"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.coverage", description=__doc__)
    parser.add_argument("repeats", nargs="?", type=int, default=100)
    parser.add_argument("--standard", nargs="+", default=["asme", "legacy"])
    parser.add_argument("--points", nargs="+", type=int, default=[24, 500, 25_000], help="on each feature")
    parser.add_argument("--form", nargs="+", type=float, default=[0, 20], help="in µm")
    asked = parser.parse_args()
    heads = ["Standard", "Points a feature", "Form", *_KINDS, "All", "Width"]
    print("|", " | ".join(heads), "|\n|---|" + "--:|" * (len(heads) - 1))
    for case in itertools.product(asked.standard, asked.points, asked.form):
        print("|", " | ".join(_row(*case, asked.repeats)), "|", flush=True)


if __name__ == "__main__":
    main()
