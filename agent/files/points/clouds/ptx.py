"""Leica's PTX: for each scan its size, the scanner's pose, and a line for each pixel."""

from dataclasses import replace

import numpy as np

from agent.files.points.clouds.vertex_lines import cut_short, read_vertex_lines
from agent.files.points.table import PointFileError, PointOptions, PointTable, joined

_HEADER = 10
_POSE = 6


def read_ptx(lines: list[str], _options: PointOptions) -> PointTable:
    filled = [(at, line) for at, line in enumerate(lines) if line.strip()]
    scans, start = [], 0
    while start < len(filled):
        header = filled[start : start + _HEADER]
        sizes = [int(line) for _, line in header[:2] if line.strip().isdecimal() and len(line) < 12]
        if len(header) < _HEADER or len(sizes) < 2 or not (count := sizes[0] * sizes[1]):
            raise PointFileError(f"line {header[0][0] + 1}: a scan's header should start here, and does not")
        pixels = dict(filled[start + _HEADER : start + _HEADER + count])
        if len(pixels) < count:
            raise cut_short(count, len(pixels))
        # It multiplies a row vector, so its last row is the shift.
        pose = read_vertex_lines(dict(header[_POSE:]), ["x", "y", "z", "-"]).points
        if not np.abs(pose).max() < 1e9 or not np.allclose(pose[:3] @ pose[:3].T, np.eye(3), atol=1e-3):
            raise PointFileError(f"line {header[_POSE][0] + 1}: the scanner's pose is not a rotation")
        width = len(next(iter(pixels.values())).split())
        scan = read_vertex_lines(pixels, ["x", "y", "z", *"-" * (width - 3)])
        scan = scan.without(~scan.points.any(axis=1), "points at 0 0 0 (no reading)")
        with np.errstate(all="ignore"):
            scans.append(replace(scan, points=scan.points @ pose[:3] + pose[3]))
        start += _HEADER + count
    return joined(scans)
