"""A scan of the 80 x 50 block of `plans.py`, and of what may lie on it, in it and around it."""

import numpy as np


class ScannedBlock:
    """Points in the plan's coordinates, `spacing` apart: at `random`, on a `grid`, or in `lines`."""

    def __init__(self, seed=0, spacing=1.0, pattern="random", height=12):
        self.random, self.spacing, self.pattern = np.random.default_rng(seed), spacing, pattern
        self.height = height
        self.top = self.rectangle([0, 0, 0], [80, 0, 0], [0, 50, 0])
        self.others = [
            self.rectangle(corner, along, [0, 0, -height])
            for along, corners in (
                ([80, 0, 0], ([0, 0, 0], [0, 50, 0])),
                ([0, 50, 0], ([0, 0, 0], [80, 0, 0])),
            )
            for corner in corners
        ]

    def points(self, noise=0.001):
        points = np.vstack([self.top, *self.others])
        return points + self.random.normal(0, noise, points.shape)

    def rectangle(self, corner, first, second):
        return corner + self._shares(np.linalg.norm(first), np.linalg.norm(second)) @ np.array(
            [first, second]
        )

    def blemish(self, at, radius, height, *, smooth=False):
        """A flat one has no flanks, as where a scanner cannot see them."""
        apart = _apart(self.top, at) / radius
        self.top[:, 2] += height * (apart < 1) * ((1 + np.cos(np.pi * apart)) / 2 if smooth else 1)
        return self

    def hole(self, at, radius, depth=None, *, wall=True):
        """With no depth it goes through."""
        floor = self.top[_apart(self.top, at) < radius] - [0, 0, depth or 0]
        self.top = self.top[_apart(self.top, at) >= radius]
        around, down = self._shares(2 * np.pi * radius, depth or self.height).T
        x, y = at[0] + radius * np.cos(2 * np.pi * around), at[1] + radius * np.sin(2 * np.pi * around)
        self.others += [np.column_stack([x, y, -down * (depth or self.height)])] * wall + [floor] * bool(
            depth
        )
        return self

    def chamfer(self, width):
        """Along the top's far edge."""
        self.top[:, 2] -= np.maximum(self.top[:, 1] - (50 - width), 0)
        self.others[1] = self.others[1][self.others[1][:, 2] < -width]
        return self

    def clamp(self):
        """It reaches 15 over the top from the right, between y = 20 and 32, and stands 8 high."""
        self.top = self.top[(self.top[:, 0] < 65) | (np.abs(self.top[:, 1] - 26) > 6)]
        self.others += [self.rectangle([65, 20, 8], [40, 0, 0], [0, 12, 0])]
        self.others += [self.rectangle([65, y, 0], [40, 0, 0], [0, 0, 8]) for y in (20, 32)]
        return self

    def table(self, *, seen_through=None):
        """`seen_through` is the place and radius of a through hole."""
        table = self.rectangle([-20, -20, -self.height], [120, 0, 0], [0, 90, 0])
        seen = (np.abs(table[:, :2] - [40, 25]) > [40, 25]).any(axis=1)
        self.others.append(
            table[seen | (_apart(table, seen_through[0]) < seen_through[1] if seen_through else False)]
        )
        return self

    def underside(self):
        self.others.append(self.rectangle([0, 0, -self.height], [80, 0, 0], [0, 50, 0]))
        return self

    def strays(self, share):
        astray = (self.random.random(len(self.top)) < share) & (self.top[:, 2] == 0)
        count = np.count_nonzero(astray)
        self.top[astray, 2] += self.random.choice([-1, 1], count) * self.random.uniform(1.5, 6, count)
        return self

    def _shares(self, length, breadth):
        if self.pattern == "random":
            return self.random.random((round(length * breadth / self.spacing**2), 2))
        steps = self.spacing * np.array([1 / 3, 3] if self.pattern == "lines" else [1, 1])
        u, v = np.meshgrid(
            *(np.arange(s / 2, n, s) / n for s, n in zip(steps, (length, breadth), strict=True))
        )
        return np.column_stack([u.ravel(), v.ravel()])


def _apart(points, at):
    return np.hypot(*(points[:, :2] - at).T)
