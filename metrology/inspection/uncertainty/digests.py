"""A scanned feature in a few hundred points that give the same fits as all of them.

The surface is cut into cells. One point of each, weighted, carries the moments that least squares needs. Its
highest and lowest points, of no weight, are all that a constrained fit or a zone can touch.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from metrology.datums.frames import Frames
from metrology.features.cloud import Cloud
from metrology.geometry.arrays import Array, Indices, cross
from metrology.geometry.motion import rotate
from metrology.inspection.uncertainty.surfaces import Noiseless
from metrology.tolerances.judging import Outcome

_CELLS = {1: (48,), 2: (8, 7), 3: (4, 4, 4)}
_MOST_CONTACTS = 12


class Digest:
    def __init__(self, surface: Noiseless, views: Sequence[Array], probing: float) -> None:
        """`views` are the measured points' deviations from each shape or zone that they were held to."""
        assert surface.fit
        assert surface.places
        self._cloud, self._noise, self._probing = surface.fit.cloud, surface.noise, probing
        self._weights = self._cloud.weights
        shape, points = surface.fit.centres_shape, self._cloud.points
        self._cells, self._middles = _cells(surface.places.coordinates)
        local = shape.localise(points)
        local_middle = local[:, self._middles].mean(axis=1, keepdims=True)
        _, normals, by_size = shape.slope(local, shape.sizes)
        self._normals, self._placement = normals, shape.placement
        local -= local_middle
        rates = np.concatenate([normals, cross(local, normals), by_size])
        moments = (rates if self._weights is None else rates * self._weights) @ rates.T
        shares = [len(c) if self._weights is None else self._weights[c].sum() for c in self._cells]
        heights = (surface.fit.distances - self._noise)[self._middles]
        self._shares, self._lifts = _calibrated(rates[:, self._middles], np.array(shares), heights, moments)
        self._contacts = np.concatenate([_contacts(view) for view in views])
        self._views = np.array(_distinct([surface.fit.distances, *views], probing)) - self._noise

    def as_measured(self) -> Cloud:
        chosen = np.append(self._extremes(self._views + self._noise), self._contacts)
        return self._with(chosen, self._noise[chosen], np.zeros(len(self._cells)))

    def without_noise(self) -> Cloud:
        chosen = self._extremes(self._views)
        return self._with(chosen, np.zeros(len(chosen)), np.zeros(len(self._cells)))

    def trials(self, count: int, random: np.random.Generator) -> Iterator[Cloud]:
        """Each with fresh noise on every point of the scan."""
        chosen, errors, means = [], [], []
        for cell in self._cells:
            noise = random.standard_normal((count, len(cell)), dtype=np.float32)
            weights = None if self._weights is None else self._weights[cell] + 1e-300
            means.append(noise.mean(axis=1) if weights is None else noise @ weights / weights.sum())
            noisy = (self._views[:, None, cell] / self._probing).astype(np.float32) + noise
            picked = np.concatenate([noisy.argmax(axis=2), noisy.argmin(axis=2)])
            chosen.append(cell[picked])
            errors.append(noise[np.arange(count), picked])
        for indices, error, mean in zip(
            np.vstack(chosen).T, np.vstack(errors).T, np.array(means).T, strict=True
        ):
            yield self._with(indices, self._probing * error.astype(float), self._probing * mean.astype(float))

    def _extremes(self, views: Array) -> Indices:
        blocks = ((cell, views[:, cell]) for cell in self._cells)
        return np.concatenate([cell[np.append(b.argmax(axis=1), b.argmin(axis=1))] for cell, b in blocks])

    def _with(self, extremes: Indices, errors: Array, mean_errors: Array) -> Cloud:
        extremes, first = np.unique(extremes, return_index=True)
        indices = np.append(self._middles, extremes)
        lifts = np.append(self._lifts + mean_errors, errors[first]) - self._noise[indices]
        normals = rotate(self._placement, self._normals[:, indices].T)
        points = self._cloud.points[indices] + lifts[:, None] * normals
        weights = np.append(self._shares, np.zeros(len(extremes)))
        return replace(self._cloud, points=points, weights=weights, is_digest=True)


def views_of(name: str, frames: Frames, outcomes: Mapping[str, Outcome]) -> list[Array]:
    """The feature's deviations from its fits, from the datums that it makes and from its zones."""
    part, count = frames.part, len(frames.part.cloud(name).points)
    views = [fit.distances for fit in part.fits_made(name)]
    for characteristic in part.plan.characteristics:
        if not isinstance(findings := outcomes[characteristic.id], list):
            continue
        views += [f.trace.deviations for f in findings if f.feature == name and f.trace]
        if characteristic.datums:
            frame = frames.gauge(characteristic.datums).frame
            for stage, seat in zip(frame.scheme.stages, frame.seats, strict=True):
                views += [d for each, d in zip(stage.features, seat.distances, strict=False) if each == name]
    return list({id(view): view for view in views if len(view) == count}.values())


def _cells(coordinates: Array) -> tuple[list[Indices], Indices]:
    """The points of each cell that has any, and one near its middle."""
    numbers, off_middle = np.zeros(coordinates.shape[1], dtype=np.uint8), np.zeros(coordinates.shape[1])
    for row, count in zip(coordinates, _CELLS[len(coordinates)], strict=True):
        steps = (row + 1) * (count / 2 * (1 - 1e-9))
        whole = steps.astype(np.uint8)
        numbers = numbers * count + whole
        off_middle += (steps - whole - 0.5) ** 2
    ends = np.bincount(numbers).cumsum()
    cells = [cell for cell in np.split(numbers.argsort(kind="stable"), ends[:-1]) if len(cell)]
    return cells, np.array([cell[off_middle[cell].argmin()] for cell in cells])


def _calibrated(rates: Array, shares: Array, heights: Array, moments: Array) -> tuple[Array, Array]:
    """Weights near `shares` that give these moments, and lifts that keep the least-squares fit."""
    values, vectors = np.linalg.eigh(moments / shares.sum())
    felt = values > 1e-9 * values[-1]
    rates = (vectors[:, felt] / np.sqrt(values[felt])).T @ rates
    first, second = np.triu_indices(len(rates))
    products = rates[first] * rates[second] * shares / shares.sum()
    change = np.linalg.lstsq(products, (first == second) - products.sum(axis=1), rcond=1e-3)[0]
    shares = shares * np.maximum(1 + change, 0.0)
    roots = np.sqrt(shares)
    return shares, -np.linalg.lstsq((rates * roots).T, heights * roots, rcond=1e-6)[0] @ rates


def _contacts(view: Array) -> Indices:
    high, low = view.max(), view.min()
    touch = 1e-5 * (high - low)
    return np.concatenate(
        [np.flatnonzero(m)[:_MOST_CONTACTS] for m in (view >= high - touch, view <= low + touch)]
    )


def _distinct(views: Sequence[Array], probing: float) -> list[Array]:
    """Those that lean from the others by enough to put another point of a cell on top."""
    step = len(views[0]) // 200 + 1
    kept: list[Array] = []
    for view in views:
        if all(np.ptp(view[::step] - other[::step]) > 1.5 * probing for other in kept):
            kept.append(view)
    return kept
