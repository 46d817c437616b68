"""An I++ DME server written from the specification alone, using none of our code."""

import re
from contextlib import asynccontextmanager

import numpy as np

from tests.support.recorded_cmm import coordinates, line_server

ESSENTIAL = "StartSession EndSession ClearAllErrors AbortE Home GoTo PtMeas OnPtMeasReport SetProp"


def spell(number):
    """As real servers do: -4.30052E001, .5, 5., -0."""
    if number == 0:
        return "-0"
    if number == round(number):
        return f"{number:.0f}."
    if 0 < number < 1:
        return f"{number:.9f}"[1:]
    mantissa, exponent = f"{number:.10E}".split("E")
    return f"{mantissa}E{int(exponent):0{3 + (int(exponent) < 0)}d}"


class RefusedError(Exception):
    pass


class StandInCmm:
    """It starts in a part's coordinate system, reorders what it reports, and sends events between replies.

    `offers` names the only methods it knows. `script[method]` holds the next replies to it, in place of
    the true ones: lists of lines, where "{tag}" is the command's. `busy` is how it meets the first
    ClearAllErrors after an abort: "refuse" or "ignore".
    """

    def __init__(self, scene, *, radius=1.0, offers=None, busy=None, scan_columns="XYZ", per_line=7):
        self.scene, self.radius, self.offers, self.busy = scene, radius, offers, busy
        self.scan_columns, self.per_line = scan_columns, per_line
        self.at, self.origin = np.array([0.0, 0.0, 300.0]), np.array([7.0, -9.0, 11.0])
        self.properties = {
            "Tool.PtMeasPar.Approach": 9,
            "Tool.PtMeasPar.Search": 9,
            "Tool.PtMeasPar.Retract": 9,
        }
        self.script, self.commands, self.report, self.quality = {}, [], "XYZ", 0
        self.in_error = self.braking = self.crashed = False

    def __call__(self, line):
        tag, name, arguments = re.fullmatch(r"(\w{5}) (\w+)\((.*)\)", line).groups()
        self.commands.append(name)
        if self.script.get(name):
            return [reply and reply.format(tag=tag) for reply in self.script[name].pop(0)]
        if self.braking and name == "ClearAllErrors" and self.busy == "ignore":
            self.braking = False
            return []
        try:
            data = [f"{tag} # {text}" for text in self.execute(name, arguments) or ()]
        except RefusedError as error:
            self.in_error, data = True, [f'{tag} ! Error(3, {error}, {name}, "Text of its own")']
        return [f"{tag} &", "E0001 # X(1), Y(2), Z(3)", *data, 'E0000 # KeyPress("F1")', f"{tag} %"]

    def execute(self, name, arguments):
        if name in ("ClearAllErrors", "StartSession"):
            self.in_error, self.braking = self.braking, False
        if self.in_error and name not in ("AbortE", "EndSession"):
            raise RefusedError("0514")
        known = (self.offers or f"{ESSENTIAL} Get SetCoordSystem OnScanReport ScanOnLine EnableUser").split()
        if name not in known:
            raise RefusedError("0501")
        return getattr(self, name, lambda _: None)(arguments)

    def AbortE(self, _):
        self.in_error, self.braking = True, bool(self.busy)

    def SetCoordSystem(self, name):
        self.origin = self.origin * (name != "MachineCsy")

    def OnPtMeasReport(self, names):
        self.report = re.findall(r"(\w+)\(\)", names)

    def SetProp(self, arguments):
        name, value = re.fullmatch(r"([\w.]+)\((.*)\)", arguments).groups()
        self.properties[name] = float(value)

    def Get(self, _):
        return [
            ", ".join(f"{axis}({spell(at)})" for axis, at in zip("XYZ", self.at - self.origin, strict=True))
        ]

    def go(self, target):
        if (target != self.at).any() and self.scene.cast(self.at, target, self.radius - 1e-4):
            self.crashed = True
            raise RefusedError("1001")
        self.at = target

    def GoTo(self, arguments):
        self.go(self.origin + coordinates(arguments))

    def find(self, nominal, normal):
        start = nominal + (self.radius + self.properties["Tool.PtMeasPar.Approach"]) * normal
        self.go(start)
        end = nominal - self.properties["Tool.PtMeasPar.Search"] * normal
        contact = self.scene.cast(start, end, self.radius)
        self.at = contact.centre if contact else end
        if not contact:
            raise RefusedError("1006")
        self.go(contact.centre + self.properties["Tool.PtMeasPar.Retract"] * normal)
        return dict(zip("XYZ", map(spell, contact.centre - self.origin), strict=True))

    def PtMeas(self, arguments):
        normal = np.array(re.search(r"IJK\((.*?)\)", arguments)[1].split(","), dtype=float)
        found = self.find(self.origin + coordinates(arguments), normal)
        found |= {"IJK": ",".join(map(spell, normal)), "ER": spell(self.radius), "Q": self.quality}
        return [",".join(f"{name}({found[name]})" for name in ["Q", *reversed(self.report)])]

    def ScanOnLine(self, arguments):
        *vectors, step = map(float, arguments.split(","))
        start, end, normal = np.reshape(vectors, (3, 3))
        path = np.linspace(start, end, round(np.linalg.norm(end - start) / step) + 1)
        found = [self.find(self.origin + point, normal) | {"Q": "0"} for point in path]
        rows = [", ".join(point[column] for column in self.scan_columns) for point in found]
        return [", ".join(rows[at : at + self.per_line]) for at in range(0, len(rows), self.per_line)]

    @asynccontextmanager
    async def serving(self):
        async with line_server(self) as address:
            yield f"ipp://{address}"
