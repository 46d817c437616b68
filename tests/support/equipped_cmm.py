"""The stand-in I++ server with tools, a head, ranges and a joystick, from the specification alone."""

import re

import numpy as np

from tests.support.stand_in_cmm import ESSENTIAL, RefusedError, StandInCmm, spell

ALL = f"""{ESSENTIAL} Get GetProp SetCoordSystem OnScanReport ScanOnLine EnableUser DisableUser IsUserEnabled
    IsHomed EnumTools FindTool GetChangeToolAction ChangeTool AlignTool"""
RANGES = {  # least, default, most
    "GoToPar.Speed": (1, 200, 400),
    "PtMeasPar.Speed": (0.5, 5, 50),
    "PtMeasPar.Approach": (0, 2, 100),
    "PtMeasPar.Search": (0, 4, 100),
    "PtMeasPar.Retract": (0, 2, 100),
    "ScanPar.Speed": (1, 20, 100),
    "ScanPar.Retract": (0, 2, 100),
}
UP = np.array([0.0, 0.0, 1.0])


class EquippedCmm(StandInCmm):
    """`change` is what a tool change does: "Rotate" dips the ball by `dip`, and "MoveAuto" goes straight to
    `rack`. `head` is "turning", "fixed", "stuck" (it answers, and stays) or "hidden" (it turns, and tells no
    angles). `lacks` names the methods and properties that it refuses. `touches` holds tools and speeds.
    """

    def __init__(self, scene, *, change="Switch", head="turning", lacks="", ranges=None, warns=True):
        self.lacks = lacks.split()
        super().__init__(scene, offers=" ".join(name for name in ALL.split() if name not in self.lacks))
        self.change, self.head, self.warns, self.ranges = change, head, warns, RANGES | (ranges or {})
        self.tools, self.tool, self.found = {"Main": 1.0, "Fine": 0.5}, "Main", None
        self.rack, self.dip, self.axis = np.array([-60.0, 25.0, -5.0]), 110.0, UP
        self.homed = self.joystick = True
        self.touches, self.changed_at, self.warnings = [], [], []
        self.properties = self.defaults()

    def __call__(self, line):
        *replies, last = super().__call__(line)
        warnings, self.warnings = self.warnings, []
        return [*replies, *(f"{line[:5]} ! {warning}" for warning in warnings), last]

    def defaults(self):
        return {f"Tool.{name}": limits[1] for name, limits in self.ranges.items()}

    def execute(self, name, arguments):
        if any(lacking in arguments for lacking in self.lacks):
            raise RefusedError("0510")
        self.joystick &= name not in ("Home", "GoTo", "PtMeas", "ChangeTool", "AlignTool", "ScanOnLine")
        return super().execute(name, arguments)

    def EnableUser(self, _):
        self.joystick = True

    def IsUserEnabled(self, _):
        return [f"IsUserEnabled({self.joystick:d})"]

    def IsHomed(self, _):
        return [f"IsHomed({self.homed:d})"]

    def EnumTools(self, _):
        return [f'"{name}"' for name in self.tools]

    def named(self, argument):
        if argument.strip('"') not in self.tools:
            raise RefusedError("1502")
        return argument.strip('"')

    def FindTool(self, name):
        self.found = self.named(name)

    def GetChangeToolAction(self, name):
        self.named(name)
        place = self.rack if self.change == "MoveAuto" else (0, 0, 0)
        return ["ChangeToolAction({},X({}),Y({}),Z({}))".format(self.change, *map(spell, place))]

    def ChangeTool(self, name):
        name, start = self.named(name), self.at
        self.changed_at.append(start)
        for end in {"Switch": [], "Rotate": [start - self.dip * UP, start], "MoveAuto": [self.rack]}[
            self.change
        ]:
            self.go(end)
        self.tool, self.radius, self.properties = name, self.tools[name], self.defaults()

    def AlignTool(self, arguments):
        if self.head == "fixed":
            raise RefusedError("1502")
        if self.head != "stuck":
            self.axis = np.array(arguments.split(",")[:3], dtype=float)
        return [f"({', '.join(map(spell, self.axis))})"]

    def Get(self, names):
        if "Tool.A" not in names:
            return super().Get(names)
        if self.head == "hidden":
            raise RefusedError("0509")
        return [f"Tool.A({spell(np.degrees(np.arccos(self.axis[2])))})"]

    def GetProp(self, arguments):
        name = arguments.removesuffix("()")
        values = {name: f"{value:.3f}" for name, value in self.properties.items()}
        for parameter, limits in self.ranges.items():
            values |= {
                f"Tool.{parameter}.{part}": limits[at] for at, part in enumerate(("Min", "Def", "Max"))
            }
        values |= {"Tool.Name": f'"{self.tool}"', "Tool.Alignment": ", ".join(map(spell, self.axis))}
        values |= {"Tool.AvrRadius": self.radius, "FoundTool.AvrRadius": self.tools.get(self.found)}
        if values.get(name) is None:
            raise RefusedError("0510")
        return [f"{name}({values[name]})"]

    def SetProp(self, arguments):
        name, value = re.fullmatch(r"Tool\.([\w.]+)\((.*)\)", arguments).groups()
        least, _, most = self.ranges[name]
        self.properties[f"Tool.{name}"] = held = min(max(float(value), least), most)
        if self.warns and held != float(value):
            self.warnings.append('Error(1, 0504, SetProp, "Argument out of range")')

    def PtMeas(self, arguments):
        self.touches.append((self.tool, self.properties["Tool.PtMeasPar.Speed"]))
        (report,) = super().PtMeas(arguments)
        return [report.partition(",")[2]]  # Q comes only when asked for

    def ScanOnLine(self, arguments):
        lines, normal = super().ScanOnLine(arguments), np.array(arguments.split(",")[6:9], dtype=float)
        if "ScanPar" not in self.lacks:
            retract = self.properties["Tool.ScanPar.Retract"] - self.properties["Tool.PtMeasPar.Retract"]
            self.go(self.at + retract * normal)
        return lines
