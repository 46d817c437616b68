"""A Grbl controller written from the firmwares' sources alone, using none of our code."""

import re
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from tests.support.stand_in_port import serial_port


@dataclass
class StandInGrbl:
    """It starts in G20 with a work offset. A G1 gets `ok` at once, and arrives at the next dwell or probe.

    `script[n]` holds the lines that answer the nth G38.2, counted from 1, in place of the true ones.
    """

    scene: object
    radius: float = 1.0
    banner: str = "Grbl 1.1f ['$' for help]"
    settings: dict = field(default_factory=lambda: {10: 1, 13: 0, 22: 1})
    unknown: tuple = ()  # commands and G codes that it refuses
    extra_axes: int = 0
    chatty: bool = False  # a status and a message before every reply
    probe_report: str = "before ok"  # or "after ok", "off"
    repeats_errors: bool = False
    state: str = "Idle"
    must_reset: bool = False  # as after a limit
    answers: dict = field(default_factory=dict)  # to more `$` commands
    parser_state: str = "G21 G90 G94 M5"
    fields: str = ""  # more of each status, until it is homed
    accessories: str | None = None  # come with the overrides, in every 20th status
    homed_axes: int | None = None  # grblHAL's mask
    switches: int = 7  # the axes that homing finds

    def __post_init__(self):
        self.at, self.offset = np.array([0.0, 0.0, 300.0]), np.array([11.0, -22.0, 33.0])
        self.probed, self.script, self.lines, self.probes, self.crashed = ((9, 9, 9), 1), {}, [], 0, False
        self.statuses = 0
        self.forget()

    @property
    def moves(self):
        return [line for line in self.lines if line == "$H" or re.search("X-?[0-9]", line)]

    def forget(self):
        self.line, self.queued, self.error, self.modes = "", None, 0, {"units": 25.4, "relative": False}

    def restart(self):
        """As at power-up."""
        self.at, self.state = np.zeros(3), "Alarm" if self.settings.get(22) else "Idle"
        self.forget()
        self.say(self.banner)

    def say(self, *lines):
        self.send("".join(f"{line}\r\n" for line in lines))

    def axes(self, values):
        form, scale = ("%.4f", 25.4) if self.settings.get(13) else ("%.3f", 1)
        return ",".join(form % (value / scale) for value in [*values, *[0] * self.extra_axes])

    def status(self):
        place = (
            "MPos:" + self.axes(self.at)
            if self.settings.get(10, 1)
            else "WPos:" + self.axes(self.at - self.offset)
        )
        self.statuses += 1
        due = self.accessories and self.statuses % 20 == 0
        more = self.fields + (f"|Ov:100,100,100|A:{self.accessories}" if due else "")
        return f"<{self.state if self.queued is None else 'Run'}|{place}|FS:0,0{more}>"

    def report(self):
        return f"[PRB:{self.axes(self.probed[0])}:{self.probed[1]}]"

    def receive(self, data):
        for character in data.decode("latin-1"):
            if character == "?":
                self.say(self.status())
            elif character == "!":
                self.queued, self.state = None, "Alarm" if self.state == "Alarm" else "Hold:0"
            elif character == "\x18":
                self.state, self.must_reset = "Alarm" if self.state == "Alarm" else "Idle", False
                self.forget()
                self.say("", self.banner)
            elif character == "\n":
                line, self.line = self.line.replace(" ", ""), ""
                self.lines.append(line)
                replies = self.system(line) if line.startswith("$") else self.gcode(line)
                self.error = int(replies[-1][6:]) if replies and replies[-1].startswith("error") else 0
                self.say(*[self.status(), "[MSG:INFO: Grbl 1 is well]"] * self.chatty, *replies)
            else:
                self.line += character

    def system(self, line):
        if line in ("$H", "$X") and self.must_reset:
            return ["error:79"]
        if line == "$H" and not self.settings.get(22, 1):
            return ["error:5"]
        answers = {
            "$$": [f"${number}={value}" for number, value in self.settings.items()],
            "$G": [f"[GC:G0 G55 G17 {self.parser_state} M9 T0 F0 S0]"],
            "$#": [f"[G54:{self.axes((1, 2, 3))}]", f"[G55:{self.axes(self.offset)}]"],
            "$H": [],
            "$X": ["[MSG:Caution: Unlocked]"],
            **self.answers,
        }
        if self.homed_axes is not None:
            self.homed_axes = self.switches if line == "$H" else self.homed_axes
            answers["$#"].append(f"[HOME:{self.axes((0, 0, 300))}:{self.homed_axes}]")
        answers["$#"] += [f"[G92:{self.axes((0, 0, 0))}]", "[TLO:0.000]", self.report()]
        if line in self.unknown or line not in answers:
            return ["error:3"]
        if line == "$H":
            self.at, self.fields = np.array([0.0, 0.0, 300.0]), ""
        self.state = "Idle" if line in ("$H", "$X") else self.state
        return [*answers[line], "ok"]

    def gcode(self, line):
        codes = set(re.findall(r"G[\d.]+", line))
        if self.state == "Alarm" or (self.error and self.repeats_errors):
            return [f"error:{self.error or 9}"]
        if codes & set(self.unknown):
            return ["error:20"]
        self.modes["units"] = 1.0 if "G21" in codes else 25.4 if "G20" in codes else self.modes["units"]
        self.modes["relative"] = "G91" in codes or (self.modes["relative"] and "G90" not in codes)
        if self.queued is not None:
            self.crashed |= bool(self.scene.cast(self.at, self.queued, self.radius - 0.01))
            self.at, self.queued = self.queued, None
        if not (words := re.findall(r"[XYZ]([-\d.]+)", line)):
            return ["ok"]
        base = 0 if "G53" in codes else self.at if self.modes["relative"] else self.offset
        target = base + np.array(words, dtype=float) * self.modes["units"]
        if codes & {"G38.2", "G38.3"}:
            return ["error:30"] if "G53" in codes else self.probe(target, "G38.2" in codes)
        self.queued = target if (target != self.at).any() else None
        return ["ok"]

    def probe(self, target, must_touch):
        self.probes += must_touch
        if must_touch and (replies := self.script.pop(self.probes, None)) is not None:
            self.state = "Alarm" if any("ALARM" in reply for reply in replies) else self.state
            return replies
        contact, alarm = self.scene.cast(self.at, target, self.radius), []
        self.at = contact.centre if contact else target
        self.crashed |= bool(contact and not must_touch)
        if must_touch and not contact:
            self.probed, self.state, alarm = (self.probed[0], 0), "Alarm", ["ALARM:5"]
        else:
            self.probed = self.at, int(bool(contact))
        replies = {"before ok": [self.report(), "ok"], "after ok": ["ok", self.report()], "off": ["ok"]}
        return alarm + replies[self.probe_report]

    @contextmanager
    def serving(self):
        with serial_port(self.receive) as (path, self.send):
            yield f"grbl://{path}?baud=115200&probe_radius={self.radius}"
