"""A short order in which to pass places: nearest neighbours first, then stretches are reversed."""

import numpy as np

from metrology.geometry import Array, Indices

_MOST_AT_ONCE = 200  # places; more are toured half by half
_GAIN = 1e-6


def short_order(places: Array, first: Array | None = None, last: Array | None = None) -> Indices:
    """`first` and `last` say for each place what it costs to begin there, and to end there."""
    count = len(places)
    first, last = (np.zeros(count) if costs is None else costs for costs in (first, last))
    if count > _MOST_AT_ONCE:
        return _by_halves(places, first, last)
    costs = np.zeros((count + 2, count + 2))
    costs[:count, :count] = np.linalg.norm(places[:, None] - places, axis=2)
    costs[count, :count], costs[:count, count + 1] = first, last
    given, greedy = (
        np.array([count, *order, count + 1]) for order in (range(count), _nearest_first(costs[:-1, :count]))
    )
    saving = costs[given[:-1], given[1:]].sum() - costs[greedy[:-1], greedy[1:]].sum()
    return _untangled(greedy if saving > _GAIN else given, costs)[1:-1]


def _nearest_first(costs: Array) -> list[int]:
    """The last row is the beginning's."""
    costs, order = costs.copy(), [len(costs) - 1]
    for _ in range(costs.shape[1]):
        order.append(int(costs[order[-1]].argmin()))
        costs[:, order[-1]] = np.inf
    return order[1:]


def _untangled(order: Indices, costs: Array) -> Indices:
    """Croes, "A method for solving traveling-salesman problems". The two ends stay."""
    while True:
        heads, tails = order[:-1], order[1:]
        links = costs[heads, tails]
        gains = np.triu(links[:, None] + links - costs[heads][:, heads] - costs[tails][:, tails], 2)
        begin, end = np.unravel_index(gains.argmax(), gains.shape)
        if gains[begin, end] < _GAIN:
            return order
        order[begin + 1 : end + 1] = order[end:begin:-1].copy()


def _by_halves(places: Array, first: Array, last: Array) -> Indices:
    along = places[:, np.ptp(places, axis=0).argmax()]
    near, far = sorted(np.array_split(along.argsort(kind="stable"), 2), key=lambda rows: first[rows].min())
    near = near[short_order(places[near], first[near], np.abs(along[near] - along[far].mean()))]
    onward = np.linalg.norm(places[far] - places[near[-1]], axis=1)
    return np.concatenate([near, far[short_order(places[far], onward, last[far])]])
