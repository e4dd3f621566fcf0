"""Which values make sense on a crew line. A slip of the finger is refused here, by its key."""

import math
from collections.abc import Iterator

from device.language.keys import keys_of
from device.model import commands as verbs
from device.model.angles import DEGREE
from device.model.commands import Command, ValueKind
from device.model.errors import InputError
from device.model.levelling import LONGEST_SIGHT, LONGEST_STAFF
from device.model.limits import NAME_CHARACTERS
from device.model.messages import Names, UserMessage

Range = tuple[float, float, str]
"""The least value, the greatest, and the words for what lies between."""
_TINY = 1e-9
_TURN = math.tau + _TINY
_DISTANCE: Range = (1e-4, 1e6, UserMessage("above zero and under 1,000 km"))
_HEIGHT: Range = (-100, 100, UserMessage("within 100 m"))
_SIGMA: Range = (_TINY, 1e3, UserMessage("above zero"))
_ANGLE_SIGMA: Range = (_TINY, DEGREE, UserMessage("above zero and under a degree"))
_SMALL: Range = (0, 10, UserMessage("between zero and 10 m"))
_CONSTANT: Range = (-0.5, 0.5, UserMessage("within half a metre; millimetres are written as -30mm"))
_PPM: Range = (-2000, 2000, UserMessage("within 2,000 ppm"))

_BY_KEY: dict[str, Range] = {
    **dict.fromkeys(
        ("hz", "bearing", "orientation", "value"), (-_TURN, _TURN, UserMessage("within a full turn"))
    ),
    **dict.fromkeys(("sd", "hd", "distance"), _DISTANCE),
    **dict.fromkeys(("hi", "ht", "antenna", "start_antenna", "end_antenna"), _HEIGHT),
    **dict.fromkeys(("sigma", "sigma_e", "sigma_n", "sigma_h", "sigma_distance", "sigma_bearing"), _SIGMA),
    **dict.fromkeys(("stake", "stake_height", "pdop"), _SIGMA),
    **dict.fromkeys(("constant", "edm_constant"), _CONSTANT),
    **dict.fromkeys(("ppm", "edm_ppm"), _PPM),
    **dict.fromkeys(("xp", "yp"), (-2, 2, UserMessage("within 2 seconds of arc"))),
    "v": (0, _TURN, UserMessage("a zenith angle, between zero and a full turn")),
    "by": (_TINY, math.pi, UserMessage("above zero, and at most half a turn")),
    "zenith": (_TINY, math.pi / 2, UserMessage("above the horizon")),
    "lat": (-math.pi / 2, math.pi / 2, UserMessage("within 90°")),
    "lon": (-_TURN, _TURN, UserMessage("within 360°")),
    "refraction": (-10, 10, UserMessage("within 10; 0.13 is usual")),
    "temperature": (-70, 70, UserMessage("between -70 and 70 °C (-94 and 158 °F)")),
    "pressure": (400, 1150, UserMessage("between 400 and 1150 hPa (11.8 and 34 inHg)")),
    "humidity": (0, 100, UserMessage("between 0 and 100 %")),
    **dict.fromkeys(("control", "control_h"), _SMALL),
    "decimals": (0, 4, UserMessage("between 0 and 4")),
    "rules": (1, 2, UserMessage("1 or 2")),
    "epochs": (1, 1_000_000, UserMessage("between 1 and a million")),
    "points": (1, 1_000_000, UserMessage("between 1 and a million")),
    "seconds": (0.01, 86_400, UserMessage("above zero and within a day")),
    "epoch": (1980, 2100, UserMessage("a year between 1980 and 2100, such as 2026.5")),
    "base": (1, 10_000, UserMessage("a base period, counted from 1")),
    "antenna_offset": (-1, 1, UserMessage("within 1 m")),
    "sets": (1, 100, UserMessage("between 1 and 100")),
    "correlation": (-0.999, 0.999, UserMessage("between -1 and 1")),
    "age": (0, 1e6, UserMessage("zero or more seconds")),
    "clock_sigma": (0, 3600, UserMessage("between zero and 3,600 seconds")),
    "dut1": (-2, 2, UserMessage("within 2 seconds")),
}
_OF_PRECISION: dict[str, Range] = {
    **dict.fromkeys(("hz", "v"), _ANGLE_SIGMA),
    **dict.fromkeys(("d", "centring", "height", "pole"), _SMALL),
    "ppm": (0, 2000, UserMessage("between zero and 2,000")),
}
_OF_STAFF: dict[str, Range] = {
    "r": (-LONGEST_STAFF, LONGEST_STAFF, UserMessage("within 10 m; millimetres are written as 1234mm")),
    "d": (_TINY, LONGEST_SIGHT, UserMessage("above zero and under 300 m")),
}
_OF_VERB: dict[type[Command], dict[str, Range]] = {
    verbs.SetPrecision: _OF_PRECISION
    | {"staff": (1e-6, 0.1, UserMessage("above zero and under 0.1 m, such as 1mm"))},
    **dict.fromkeys((verbs.Back, verbs.Fore, verbs.Inter), _OF_STAFF),
    verbs.Rise: {"dh": (-1e4, 1e4, UserMessage("within 10 km")), "length": _DISTANCE, "sigma": _SIGMA},
    verbs.SetPoint: dict.fromkeys(("sigma", "sigma_h"), _SMALL),
}
_ANY_LENGTH: Range = (-1e8, 1e8, UserMessage("within 100,000 km"))
_ANY_RECORDED: Range = (-1e16, 1e16, UserMessage("a number that an instrument can record"))
RECORDED = (verbs.SetUp, verbs.Sight)
"""The verbs that take `verbatim=yes`, which keeps another controller's values however unlikely."""
_NAMES = ("name", "from_", "other", "station", "start", "end", "to", "body")
_TOGETHER: dict[type[Command], tuple[str, ...]] = {
    verbs.SetPoint: ("e", "n"),
    verbs.SetUp: ("e", "n"),
    verbs.Occupy: ("lat", "lon", "height"),
    verbs.Sky: ("lat", "lon"),
    verbs.TurnTo: ("hz", "v"),
}
_ONE_OF: dict[type[Command], tuple[str, ...]] = {
    **dict.fromkeys((verbs.Edit, verbs.Drop, verbs.Restore), ("ids", "points")),
    verbs.Hold: ("bearing", "distance"),
    verbs.TurnTo: ("name", "star", "hz", "to"),
    verbs.Continuous: ("distance", "seconds"),
}


def _values_astray(command: Command, *, verbatim: bool) -> Iterator[InputError]:
    ranges = _OF_VERB.get(type(command), _BY_KEY)
    for name, key in keys_of(type(command)).items():
        if (value := getattr(command, name)) is key.default:  # as most keys of a line are
            continue
        if isinstance(value, str) and name in _NAMES and value != key.default:
            if not value.strip() or len(value) > NAME_CHARACTERS:
                yield InputError(
                    UserMessage("a name has 1 to {most} characters", most=NAME_CHARACTERS), field=name
                )
        elif isinstance(value, int | float) and key.kind is not bool:
            is_length = key.kind in (ValueKind.LENGTH, ValueKind.CHAINAGE)
            span = _ANY_RECORDED if verbatim else ranges.get(name, _ANY_LENGTH if is_length else None)
            if span and not span[0] <= value <= span[1]:
                yield InputError(UserMessage("{key} must be {range}", key=name, range=span[2]), field=name)


def needs_verbatim(command: Command) -> bool:
    """Whether this holds a value, as from a field book, that would be refused if it were typed."""
    return isinstance(command, RECORDED) and any(_values_astray(command, verbatim=False))


def _check_sight(sight: verbs.Sight) -> None:
    on_zero = isinstance(sight, verbs.Backsight) and sight.zero
    if sight.hz is None and not on_zero and (sight.v, sight.sd, sight.hd) != (None, None, None):
        raise InputError(UserMessage("a typed shot needs its horizontal reading, hz"), field="hz")
    if isinstance(sight, verbs.AnglesOnly) and (sight.sd or sight.hd):
        raise InputError(
            UserMessage("this line takes no distance: use shot"), field="sd" if sight.sd else "hd"
        )
    if sight.sd is not None and sight.v is None and not sight.flags:
        raise InputError(
            UserMessage("a slope distance needs its zenith angle, v; hd is a horizontal one"), field="v"
        )
    if sight.sd is not None and sight.hd is not None:
        raise InputError(UserMessage("give sd or hd, not both"), field="hd")
    if isinstance(sight, verbs.RemoteHeight) and sight.hz is not None and sight.v is None:
        raise InputError(UserMessage("a remote height needs its zenith angle, v"), field="v")


def _check_stake(stake: verbs.Stake) -> None:
    if sum(map(bool, (stake.name, stake.alignment, stake.surface))) != 1:
        raise InputError(UserMessage("stake needs one of NAME, alignment= and surface="), field="name")
    if stake.surface and stake != verbs.Stake(surface=stake.surface, grade=stake.grade):
        raise InputError(UserMessage("a surface is staked wherever the pole stands: it takes only grade="))
    if stake.alignment and (stake.to or stake.radius or stake.start):
        raise InputError(UserMessage("an alignment has its own geometry: leave out to, radius and start"))
    if stake.every and not (stake.to or stake.alignment):
        raise InputError(UserMessage("a run of stakes needs a line or an alignment"), field="every")


def _check_backsight(sight: verbs.Backsight) -> None:
    if sight.name is None:
        raise InputError(UserMessage("backsight needs the name of the point that it aims at"), field="name")
    if sight.zero and sight.azimuth:
        raise InputError(
            UserMessage("the circle is set to zero or to the azimuth, not to both"), field="azimuth"
        )


def check_ranges(command: Command, *, verbatim: bool = False) -> None:
    """Raise InputError where a value, or a set of keys, cannot be meant."""
    for error in _values_astray(command, verbatim=verbatim):
        raise error
    together = _TOGETHER.get(type(command), ())
    missing = [name for name in together if getattr(command, name) is None]
    if missing and len(missing) < len(together):
        raise InputError(
            UserMessage("{missing} is missing: {keys} go together", missing=missing[0], keys=Names(together)),
            field=missing[0],
        )
    one_of = _ONE_OF.get(type(command), ())
    if one_of and all(getattr(command, name) in (None, "", ()) for name in one_of):
        needs = Names(one_of, alternatives=True)
        raise InputError(UserMessage("the line needs {keys}", keys=needs), field=one_of[0])
    if isinstance(command, verbs.Backsight):
        _check_backsight(command)
    if isinstance(command, verbs.Sight):
        _check_sight(command)
    if isinstance(command, verbs.StaffSight) and command.r is None and command.d is not None:
        raise InputError(UserMessage("a typed distance needs its staff reading, r"), field="r")
    if isinstance(command, verbs.Stake):
        _check_stake(command)
    if (
        isinstance(command, verbs.Hold | verbs.SetBaseline | verbs.AstroAzimuth | verbs.Rise)
        and command.start == command.end
    ):
        raise InputError(UserMessage("the two ends must be different points"), field="end")
    if isinstance(command, verbs.SetBaseline) and len(command.covariance) not in (0, 6):
        raise InputError(UserMessage("covariance takes six numbers: xx,xy,xz,yy,yz,zz"), field="covariance")
