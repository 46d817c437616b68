"""`grbl:///dev/ttyUSB0?baud=115200&probe_radius=1.5`: a touch probe on a CNC controller."""

import math

import numpy as np
from numpy.typing import ArrayLike

from drivers.errors import MachineAlarmError, MachineUrlError, UnexpectedTouchError
from drivers.grbl import codes
from drivers.grbl.configuration import Configuration
from drivers.grbl.dialogue import Dialogue
from drivers.grbl.motion import Motion
from drivers.grbl.protocol import Status
from drivers.grbl.readiness import TURNING_SPINDLE, Readiness, spindle_turning
from drivers.interlock import InterlockedMachine
from drivers.links import open_link
from drivers.machine import Array, MachineInfo, Points, Speeds, Stroke
from drivers.url import Address, Positive, Radius, SerialSettings, Travel, parse_address, parse_settings
from drivers.vectors import as_direction, as_point, check_travel, describe, distance_to_segment, last_within

_HOMING = 20  # timeouts allowed for it, since Grbl answers nothing meanwhile
_ESCAPE = 3.0  # mm back along the way in, to free a probe that the last run left triggered
_SAME_PLACE = 0.1  # mm
_MOVE_SPEED, _SEEK_SPEED = 25.0, 5.0  # mm/s, unless the machine brakes too slowly for them
_NO_RADIUS = "Grbl does not know the ball's radius: add probe_radius=R, in mm, to the machine's URL"
_NO_HOMING = (
    "The controller has no homing ($22), so its zero is wherever it stood when it last started, and opening "
    "the port can restart it."
)
_UNKNOWN_ZERO = f"{_NO_HOMING} If that zero is right for --part-at, add trust_zero=true to the machine's URL."
_SET_MODES = (("G21", "G20"), ("G90", "G91"), ("G94", "G93", "G95"))  # that a run changes; the usual first


class GrblSettings(SerialSettings):
    probe_radius: Radius | None = None
    travel: Travel | None = None
    move_speed: Positive | None = None
    seek_speed: Positive | None = None
    touch_speed: Positive = 0.8
    back_off: Positive = 0.75
    timeout: Positive = 10.0
    trust_zero: bool = False


async def connect(url: str) -> "GrblMachine":
    return await GrblMachine(parse_address(url), parse_settings(url, GrblSettings)).connect()


class GrblMachine(InterlockedMachine):
    def __init__(self, address: Address, settings: GrblSettings) -> None:
        super().__init__()
        self._address = address
        self._settings = settings
        self._speeds = Speeds()
        self._position_lost = False
        self._homed_by_us = self._homing_refused = False
        self._held = False
        self._modes_found: list[str] | None = None  # until they are put back
        self._last: Motion | None = None  # as it was when the last run, or connection, ended

    async def _open(self) -> None:
        self._link = await open_link(self._address, self._settings)
        self._dialogue = Dialogue(self._link, self._settings.timeout)
        self._motion = Motion(self._dialogue)
        self._homed_by_us = False

    async def _greet(self) -> None:
        status = await self._dialogue.make_contact()
        await self._survey(status)

    async def _survey(self, status: Status) -> None:
        dialogue, motion = self._dialogue, self._motion
        if status.takes_commands:
            try:
                motion.configuration = await Configuration.read(dialogue)
            except MachineAlarmError:  # the reset that opening the port caused came late
                motion.configuration = await Configuration.read(dialogue)
            status = await dialogue.status()
        configuration = motion.configuration
        firmware = configuration.firmware(dialogue.banner)
        self._readiness = readiness = await Readiness.read(dialogue, configuration, status, firmware)
        left_at = self._last.position if self._last else None
        await motion.locate(status)
        # After a restart it counts from where it stood. Its banner may be unknown, or have gone by unheard.
        if self._last and self._last.left_zero and not motion.position.any():
            self._position_lost = True
        if left_at is not None and dialogue.restarted and not readiness.homed:
            self._position_lost |= math.dist(left_at, motion.position) > _SAME_PLACE
        warnings = {
            f"{_NO_RADIUS}.": self._settings.probe_radius is None,
            "The probe is triggered: jog it clear, or invert its pin ($6).": motion.triggered,
            f"The controller is in {status.state}: put that right at the machine.": not status.takes_commands,
        }
        details = {
            "banner": dialogue.banner,
            "build": configuration.version,
            "state": status.state,
            "position": describe(motion.position),
            "reports in": "mm" if configuration.mm_per_unit(status) == 1 else "inches",
            **readiness.details,
        }
        homed = self._is_homed(status)
        trusted = self._settings.trust_zero and homed is None
        self.info = MachineInfo(
            f"{firmware} controller on {self._address}",
            self._settings.probe_radius,
            travel=self._settings.travel or configuration.travel(dialogue.banner, motion.position),
            homed=homed,
            details={name: value for name, value in details.items() if value},
            warnings=(*self._hazards, *(warning for warning, applies in warnings.items() if applies)),
            notices=("homing has not fixed the machine's zero, which is taken on trust",) if trusted else (),
            usual_speeds=self._usual_speeds,
        )

    @property
    def _usual_speeds(self) -> Speeds:
        """Unless the URL states a touch speed, that at which a touch first meets the surface."""
        settings = self._settings
        stated = settings.touch_speed if "touch_speed" in settings.model_fields_set else settings.seek_speed
        return Speeds(self._speed(settings.move_speed, _MOVE_SPEED), self._speed(stated, _SEEK_SPEED))

    @property
    def _can_home(self) -> bool:
        """Taken to be so until `$22`, or the answer to `$H`, says otherwise."""
        return self._motion.configuration.can_home is not False and not self._homing_refused

    def _is_homed(self, status: Status) -> bool | None:
        """False calls for homing. None: there is only the user's word."""
        dialogue, configuration = self._dialogue, self._motion.configuration
        if self._position_lost:
            return False
        if not self._can_home:
            return None
        if status.state == "Alarm" and dialogue.alarm not in codes.KEEP_POSITION:
            return False
        if self._readiness.homed is not None:
            return self._readiness.homed or (
                None if self._homed_by_us and self._settings.trust_zero else False
            )
        if dialogue.restarted:
            return False
        if self._homed_by_us or configuration.locks_until_homed(dialogue.banner):
            return True
        return None if self._settings.trust_zero else False

    @property
    def _hazards(self) -> list[str]:
        zero_known = self._can_home or self._settings.trust_zero
        return [*self._readiness.hazards, *([] if zero_known else [_UNKNOWN_ZERO])]

    def _refuse_hazards(self) -> None:
        if hazards := self._hazards:
            raise MachineAlarmError(" ".join(hazards))

    async def _prepare(self) -> None:
        if self._settings.probe_radius is None:
            raise MachineUrlError(_NO_RADIUS)
        dialogue, motion = self._dialogue, self._motion
        dialogue.strict, dialogue.work_offset, self._speeds = False, None, Speeds()
        self._homing_refused = False
        status = await dialogue.make_contact()
        if await spindle_turning(dialogue, status):  # a reset would only let it coast, and hide that
            raise MachineAlarmError(TURNING_SPINDLE)
        if status.state == "Hold" or dialogue.line_in_flight:  # what is queued there must never resume
            dialogue.hold()
            await dialogue.flush_held_motion()
        elif status.state == "Alarm" and dialogue.alarm not in codes.PROBE_ALARMS:
            await dialogue.reset()  # after a limit, grblHAL and FluidNC answer, but neither home nor unlock
        self._note_loss_of_position()
        status = await dialogue.await_standstill()
        if not status.takes_commands:
            raise MachineAlarmError(f"the controller is in {status.state}: put that right at the machine")
        await self._survey(status)
        self._refuse_hazards()
        if self._last and self._last is not motion:
            motion.way_in, motion.left_zero = self._last.way_in, self._last.left_zero
        self._last, motion.under_way = motion, False
        if self.info.homed is not False:
            await self._unlock(status.state == "Alarm")

    def _note_loss_of_position(self) -> None:
        if self._last and self._dialogue.alarm not in (None, *codes.KEEP_POSITION):
            self._position_lost = True

    async def _unlock(self, locked: bool) -> None:
        dialogue = self._dialogue
        if locked:
            await dialogue.run("$X")
        dialogue.alarm, dialogue.restarted, dialogue.strict = None, False, True
        self._modes_found = self._modes_found or [
            next((mode for mode in group if mode in self._readiness.modes), group[0]) for group in _SET_MODES
        ]
        await dialogue.run("G21")
        if (await dialogue.exchange("G94")).error is not None:
            await dialogue.exchange("$G")  # or grblHAL would repeat the error
        await self._motion.arrive()

    def _halt(self) -> None:
        dialogue = self._dialogue
        self._position_lost = self._position_lost or (dialogue.strict and dialogue.restarted)
        dialogue.strict = False
        if self._motion.under_way or dialogue.line_in_flight:
            self._held = True
            dialogue.hold()

    async def _settle(self) -> None:
        if self._held:
            await self._dialogue.flush_held_motion()
            self._held = False
        self._note_loss_of_position()

    async def _hand_back(self) -> None:
        """Left in G91, the next user's first move would go by distance."""
        dialogue, modes, self._modes_found = self._dialogue, self._modes_found, None
        dialogue.strict = False
        if not modes:
            return
        patience = min(dialogue.timeout, 1.0)
        status = await dialogue.try_status(patience)
        if status and status.state == "Idle":
            for mode in modes:
                await dialogue.exchange(mode, patience)
        elif status and status.state == "Alarm" and dialogue.alarm in codes.PROBE_ALARMS:
            await dialogue.reset()  # it takes no G-code now, and a reset brings back its usual modes

    async def _take_leave(self) -> None:
        await self._hand_back()

    async def set_speeds(self, speeds: Speeds) -> None:
        async with self._command():
            self._speeds = speeds

    def _speed(self, chosen: float | None, usual: float) -> float:
        return chosen or min(usual, self._motion.configuration.braking_speed())

    @property
    def _move_speed(self) -> float:
        return self._speed(self._speeds.move or self._settings.move_speed, _MOVE_SPEED)

    async def home(self) -> None:
        async with self._command():
            dialogue = self._dialogue
            dialogue.catch_up()
            dialogue.restarted, dialogue.homed, dialogue.strict = False, None, True
            self._motion.under_way = True
            error = (await dialogue.exchange("$H", _HOMING * dialogue.timeout)).error
            if error in codes.NO_HOMING and self._position_lost:
                raise MachineAlarmError(
                    "the controller has lost its position and cannot home ($22): "
                    "set its zero again, check where the part lies, and restart cmm-agent"
                )
            if error is not None and error not in codes.NO_HOMING:
                raise codes.refusal_error(error, "$H")
            self._position_lost, self._motion.way_in = False, None
            self._homed_by_us, self._homing_refused = error is None, error is not None
            await self._ask_again_after_homing()

    async def _ask_again_after_homing(self) -> None:
        """Homing runs the controller's start-up lines, and may leave an axis out."""
        dialogue, last, self._last = self._dialogue, self._last, None  # home may well be at zero
        dialogue.strict, dialogue.alarm = False, None
        try:
            status = await dialogue.await_standstill()
            await self._survey(status)
        finally:
            self._last, dialogue.strict = last, True
        self._refuse_hazards()
        if self.info.homed is False:
            raise MachineAlarmError(
                f"after homing, the controller is in {status.state}, and not homed on all of X, Y and Z. "
                "If an axis has no switch and its zero is right for --part-at, add trust_zero=true to the URL"
            )
        await self._unlock(locked=status.state == "Alarm")

    async def position(self) -> Array:
        async with self._command():
            await self._motion.locate(await self._dialogue.await_standstill())
            return self._motion.position.copy()

    async def move(self, target: ArrayLike) -> None:
        point = as_point(target)
        async with self._command():
            await self._go_to(point)

    async def _go_to(self, target: Array) -> None:
        if self.info.homed is False:
            raise MachineAlarmError("the controller does not know its position: it must be homed first")
        check_travel(self.info.travel, target)
        await self._motion.confirm_position()
        if self._motion.triggered:
            await self._free_probe()
        await self._motion.guarded(target, self._move_speed)

    async def _free_probe(self) -> None:
        here, way_in = self._motion.position, self._motion.way_in
        if not way_in or distance_to_segment(here, *way_in) > 0.1 or math.dist(here, way_in[0]) < 0.1:
            raise UnexpectedTouchError("unexpected touch: the probe is triggered. Jog it clear, or check $6")
        share = min(1.0, _ESCAPE / math.dist(here, way_in[0]))
        self._motion.way_in = None  # one try only
        await self._motion.retrace(here + share * (way_in[0] - here), self._speed(None, _SEEK_SPEED))

    async def touch(self, point: ArrayLike, normal: ArrayLike, stroke: Stroke) -> Points:
        nominal, outward = as_point(point), as_direction(normal)
        async with self._command():
            settings, motion, radius = self._settings, self._motion, self._settings.probe_radius or 0.0
            start = nominal + (radius + stroke.approach) * outward
            await self._go_to(start)
            seek_speed = self._speed(settings.seek_speed, _SEEK_SPEED)
            rough = await motion.probe(
                self._clip(start, nominal + (radius - stroke.search) * outward), seek_speed
            )
            room = float((start - rough) @ outward)
            await motion.retrace(rough + min(settings.back_off, room) * outward, self._move_speed)
            end = self._clip(start, rough - settings.back_off * outward)
            centre = await motion.probe(end, self._speeds.touch or settings.touch_speed)
            retract = start if stroke.retract is None else centre + max(stroke.retract, 0.1) * outward
            beyond_start = (retract - start) @ outward > 0
            await motion.retrace(start if beyond_start else retract, self._move_speed)
            if beyond_start:
                await self._go_to(retract)
            return Points(np.array([centre]), radius)

    def _clip(self, start: Array, end: Array) -> Array:
        """A search that would end outside the soft limits is refused whole, even if the surface is inside."""
        travel = self.info.travel
        if travel is None or (clipped := last_within(travel, start, end)) is end:
            return end
        return clipped + 0.02 * as_direction(start - end)
