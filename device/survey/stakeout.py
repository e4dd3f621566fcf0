"""Stake-out: where a stake belongs, how to bring the pole there, and whether it stands well.

All of it is in the job's grid, so it serves a total station and a GNSS rover alike.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from msgspec import Struct
from msgspec.structs import replace

from device.design.staking import OnAlignment, OnSurface, on_design
from device.geodesy.cogo import Alignment, Plan, along_and_across, inverse
from device.model.angles import signed
from device.model.book import Book, Settings
from device.model.commands import Stake
from device.model.errors import InputError
from device.model.messages import Figure, Length, Phrase, Sentences, UserMessage
from device.model.style import Style
from device.model.units import Units
from device.model.verdict import Check, CheckKind, Verdict
from device.survey.stake_results import Design, Guidance, StakeResult, lath_mark

if TYPE_CHECKING:
    from device.geodesy.frames import Located
    from device.survey.results import Position, Unchecked

_CONTROL_SHARE = 3.0
"""A setup on the control that the purpose expects passes on up to this many times its sigma to a stake.

That part is no doubt about the stake: a backsight as long as the sight passes on √3, and one half as long 3.
"""
_PLAIN = Style()
_THE_POLE = UserMessage("the pole")
TIE_THE_HEIGHTS = UserMessage(
    "Give a geoid with job geoid=FILE, or calibrate on a known height; or say job heights=ellipsoidal."
)


class SetOut(Struct, frozen=True):
    """A `Stake` with its points looked up."""

    stake: Stake
    origin: Plan
    heights: tuple[float | None, float | None]
    alignment: Alignment | None = None
    imported: OnAlignment | OnSurface | None = None
    """Where the stake is on an imported design, that answers for the three fields above."""

    def design(self, pole: Located | None = None) -> Design:
        """Where the stake belongs. With no chainage given, that is abreast of the pole, or at the start."""
        if self.imported is not None:
            return Design(*self.imported.goal(None if pole is None else _plan(pole, _THE_POLE)))
        stake, line = self.stake, self.alignment
        first, last = self.heights
        if line is None:
            return Design(*self.origin, first if stake.h is None else stake.h)
        if stake.chainage is not None:
            along = stake.chainage - stake.start
        else:
            along = 0.0 if pole is None else line.locate(_plan(pole, _THE_POLE))[0]
        height = stake.h
        if height is None and first is not None and last is not None:
            height = first + (last - first) * along / line.length
        beyond = max(0.0, -along, along - line.length)
        return Design(*line.place(along, stake.offset), height, stake.start + along, beyond)

    def guide(self, pole: Located, station: Located | None = None, *, one_datum: bool = True) -> Guidance:
        """How to move the foot of the pole. `station` is the total station's place, and None with GNSS.

        There is a cut or fill only where the pole's height and the design's are on `one_datum`.
        """
        design, foot = self.design(pole), _plan(pole, _THE_POLE)
        goal = Plan(design.e, design.n)
        fill = None if design.h is None or pole.h is None else design.h - pole.h
        chainage = offset = turn = go = right = sight = None
        if self.imported is not None:
            chainage, offset = self.imported.locate(foot)
        elif self.alignment is not None:
            along, offset = self.alignment.locate(foot)
            chainage = self.stake.start + along
        if station is not None:
            instrument = _plan(station, UserMessage("the station"))
            sight = inverse(instrument, foot)[0]
            turn = signed(inverse(instrument, goal)[0] - sight)
            go, right = along_and_across(foot, sight, goal)
        two_datums = fill is not None and not one_datum
        east, north, fill = goal.e - foot.e, goal.n - foot.n, None if two_datums else fill
        return Guidance(design, east, north, fill, chainage, offset, turn, go, right, sight, two_datums)


def _plan(point: Located | None, name: str, field: str | None = None) -> Plan:
    if point is None or point.e is None or point.n is None:
        raise InputError(UserMessage("{name} has no coordinates yet", name=name), field=field)
    return Plan(point.e, point.n)


def set_out(stake: Stake, points: Mapping[str, Located], book: Book | None = None) -> SetOut:
    """Look up what `stake` names among the job's points and designs, and refuse what cannot be set out."""
    book = book or Book()
    if stake.alignment or stake.surface:
        return SetOut(stake, Plan(0.0, 0.0), (None, None), imported=on_design(stake, book))
    start, end = (None if name is None else points.get(book.mark(name)) for name in (stake.name, stake.to))
    origin = _plan(start, stake.name, "name")
    heights = (start.h if start else None, end.h if end else None)
    if stake.to is None:
        if stake.radius is not None or stake.chainage is not None or stake.offset or stake.start:
            raise InputError(
                UserMessage("a chainage, offset or radius needs the line's other end: add to=NAME"),
                field="to",
            )
        return SetOut(stake, origin, heights)
    alignment = Alignment.between(origin, _plan(end, stake.to, "to"), stake.radius)
    alignment.place(0.0, stake.offset)  # refuses an offset past the centre now, not at the first shot
    return SetOut(stake, origin, heights, alignment)


def describe(stake: Stake, units: Units, style: Style = _PLAIN) -> str:
    """What is being set out, in a few words."""
    words: str
    if stake.surface:
        return UserMessage("surface {name}", name=stake.surface)
    if stake.alignment:
        words = stake.alignment
    elif stake.to is None:
        return stake.name
    elif stake.radius is None:
        words = UserMessage("line {start}-{end}", start=stake.name, end=stake.to)
    else:
        words = UserMessage("arc {start}-{end}", start=stake.name, end=stake.to)
    if stake.chainage is not None:
        words = UserMessage(
            "{line} at {chainage}", line=words, chainage=Figure(style.chainage(stake.chainage, units))
        )
    offset = Figure(style.length(abs(stake.offset), units))
    if stake.offset > 0:
        return UserMessage("{line}, {offset} right", line=words, offset=offset)
    return UserMessage("{line}, {offset} left", line=words, offset=offset) if stake.offset else words


def where_on(guidance: Guidance, settings: Settings) -> str:
    """The pole's chainage and offset, and how far it has gone past an end."""
    if guidance.chainage is None or guidance.offset is None:
        return ""
    units = settings.units
    chainage, offset = settings.style.chainage(guidance.chainage, units), units.length(guidance.offset)
    stands = UserMessage(
        "The pole is at chainage {chainage}, offset {offset}.",
        chainage=Figure(chainage),
        offset=Figure(offset),
    )
    if guidance.design.beyond <= settings.stake:
        return stands
    beyond = Figure(units.length(guidance.design.beyond))
    return Sentences(stands, UserMessage("That is {beyond} past the end.", beyond=beyond))


def to_grade(stake: Stake, settings: Settings) -> bool:
    """Whether the stake's height must meet the tolerance too. Under a job's first rules it always had to."""
    return (settings.first_rules or settings.grade) if stake.grade is None else stake.grade


def _fitted_in_height(book: Book, base: int | None) -> bool:
    """Whether a calibration, or the shift of a base period, rests on a point with a height."""
    settings = book.settings
    names = {name for shift in settings.shifts if shift.base == base for name in shift.names}
    if settings.calibration is not None:
        occupied = (fix.name for fix in book.occupations if not fix.dropped and fix.stake is None)
        names.update(
            settings.calibration
            or (name for name in occupied if name in book.points and book.points[name].control)
        )
    return any(name in book.points and book.points[name].h is not None for name in names)


def on_one_datum(book: Book, stake: Stake, *, by_gnss: bool, base: int | None = None) -> bool:
    """Whether the pole's height can be compared with the design's.

    A receiver's heights are ellipsoidal, and a design's hardly ever are. The two differ by up to 100 m, and
    by a plausible cut where the geoid lies near the ellipsoid. So a height that comes from GNSS alone, by
    the rover or through a station, is compared only once the job has said how its heights are tied.
    """
    settings = book.settings
    if settings.heights or settings.geoid or _fitted_in_height(book, base or book.ready.base):
        return True
    if settings.first_rules and to_grade(stake, settings):  # such a stake keeps the verdict that it had
        return True
    given = {book.mark(name) for name, point in book.points.items() if point.h is not None}
    ends = [book.mark(name) for name in (stake.name, stake.to) if name]
    if ends and stake.h is None and given.isdisjoint(ends):  # the design was measured in this job too
        return True
    if by_gnss:
        return False
    if all(fix.dropped or fix.stake for fix in book.occupations):
        return True
    sighted = (shot.target for shot in book.shots if shot.role == "shot" and not shot.dropped)
    return not given.isdisjoint(map(book.mark, (*sighted, *(setup.station for setup in book.setups))))


def _fine(metres: float, units: Units) -> Phrase:
    """To a tenth of a millimetre while it is short, so that a miss can be told from its limit."""
    if metres >= 1:
        return Length(metres, units)
    return Figure(f"{units.fine_length(metres)} {units.fine_length_unit}")


def _where_it_stands(name: str, guidance: Guidance, settings: Settings, *, grade: bool) -> UserMessage:
    """How far a stake is from its design, with its height against the limit or else as a cut or fill."""
    units, fill = settings.units, guidance.fill
    plan = {"name": name, "miss": _fine(guidance.distance, units), "limit": _fine(settings.stake, units)}
    if fill is None or not grade:
        stands = UserMessage("Stake {name} is {miss} from its design (limit {limit}).", **plan)
        if fill is None:
            return stands
        return Sentences(stands, UserMessage("Mark it {mark}.", mark=lath_mark(fill, units)))
    height = {"height": _fine(abs(fill), units), "height_limit": _fine(settings.stake_height, units)}
    if fill > 0:
        return UserMessage(
            "Stake {name} is {miss} from its design (limit {limit}) and {height} low (limit {height_limit}).",
            **plan,
            **height,
        )
    return UserMessage(
        "Stake {name} is {miss} from its design (limit {limit}) and {height} high (limit {height_limit}).",
        **plan,
        **height,
    )


def check_stake(
    name: str,
    guidance: Guidance,
    settings: Settings,
    sigma: float = 0.0,
    sigma_h: float = 0.0,
    *,
    grade: bool = False,
    from_a_setup: bool = True,
) -> Check:
    """The verdict on a stake against the job's tolerances. The sigmas are those of its measured place.

    Unless it is set to `grade`, its cut or fill is the result for the lath, and fails nothing.
    """
    units = settings.units
    figure, limit = guidance.distance, settings.stake
    if grade and round(figure, 6) <= limit and abs(guidance.fill or 0.0) > settings.stake_height:
        figure, limit = abs(guidance.fill or 0.0), settings.stake_height
    # A cut or fill fails nothing, but it must itself be as sure as the job's purpose asks.
    purpose_sigma = (settings.aim.limit or 0.0) / 1.96  # The purpose's limit holds at 95 %.
    height_limit = settings.stake_height if grade else max(settings.stake_height, purpose_sigma)
    verdict, doubt, action = Verdict.PASS, "", ""
    if round(figure, 6) > limit:
        moves = [move for move in guidance.moves() if grade or move not in guidance.grade()]
        calls = [
            move.call(units, inline=True) for move in moves if not move.angular and float(move.figure(units))
        ]
        verdict = Verdict.FAIL
        action = UserMessage(
            "Move it ({calls}) and measure it again.", calls=Sentences(*calls, separator=", ")
        )
    elif sigma > limit:
        verdict = Verdict.WARN
        doubt = UserMessage("Its measured place is uncertain by {sigma}.", sigma=_fine(sigma, units))
        action = UserMessage("Measure it again from a stronger setup or a better fix.")
    elif guidance.fill is not None and sigma_h > height_limit:
        verdict = Verdict.WARN
        doubt = UserMessage("Its measured height is uncertain by {sigma}.", sigma=_fine(sigma_h, units))
        action = UserMessage("Measure it again from a stronger setup or a better fix.")
    elif guidance.two_datums:
        verdict = Verdict.WARN if grade else Verdict.PASS
        doubt = UserMessage(
            "There is no cut or fill: GNSS heights are ellipsoidal, and the design's may not be."
        )
        action = TIE_THE_HEIGHTS
    elif guidance.fill is None and guidance.design.h is not None:
        verdict = Verdict.WARN if grade else Verdict.PASS
        doubt = UserMessage("Its height was not measured.")
        action = (
            UserMessage("Give the station a height, and both hi and ht.") if from_a_setup else TIE_THE_HEIGHTS
        )
    reason = Sentences(_where_it_stands(name, guidance, settings, grade=grade), doubt)
    return Check(_label(name), verdict, reason, action, figure, limit, kind=CheckKind.STAKE)


def _beyond(sigma: float, allowed: float) -> float:
    """What is left of a sigma once an independent part of it is taken out."""
    return math.sqrt(max(sigma**2 - allowed**2, 0.0))


def _label(name: str) -> UserMessage:
    return UserMessage("stake {name}", name=name)


def judge_stake(
    stake: Stake,
    at: Position,
    points: Mapping[str, Located],
    settings: Settings,
    book: Book | None = None,
    *,
    unchecked: Sequence[Unchecked] = (),
    one_datum: bool = True,
    from_a_setup: bool = False,
) -> StakeResult:
    """Compare a stored stake with its design.

    It can be no better than the checks that its place rests on, and inherits what its setup leaves
    `unchecked`: a stake that is set out from a wrong backsight agrees with its design all the same.
    """
    try:
        guidance = set_out(stake, points, book).guide(at, one_datum=one_datum)
    except InputError as error:
        reason = UserMessage(
            "Stake {name} cannot be compared with its design: {cause}.", name=at.name, cause=error.cause
        )
        action = UserMessage("Supply what is missing.")
        return StakeResult(
            at.name, stake, None, Check(_label(at.name), Verdict.WARN, reason, action, kind=CheckKind.STAKE)
        )
    sigma = max(at.sigma_e or 0.0, at.sigma_n or 0.0)
    sigma_h = 0.0 if settings.first_rules else at.sigma_h or 0.0
    if from_a_setup:
        sigma = _beyond(sigma, _CONTROL_SHARE * settings.aim.control)
        sigma_h = _beyond(sigma_h, _CONTROL_SHARE * settings.aim.control_h)
    check = check_stake(
        at.name,
        guidance,
        settings,
        sigma,
        sigma_h,
        grade=to_grade(stake, settings),
        from_a_setup=from_a_setup,
    )
    passed, first = check.verdict is Verdict.PASS, UserMessage("Put that right first.")
    if at.verdict is Verdict.FAIL:
        reason = Sentences(check.reason, UserMessage("Its place rests on a failed check."))
        check = replace(check, verdict=Verdict.FAIL, reason=reason, action=first)
    elif passed and at.verdict is Verdict.WARN and not settings.first_rules:
        reason = Sentences(check.reason, UserMessage("Its place rests on a doubtful check."))
        check = replace(check, verdict=Verdict.WARN, reason=reason, action=check.action or first)
    elif passed and unchecked:
        reason = Sentences(check.reason, unchecked[0].reason)
        check = replace(check, reason=reason, action=Sentences(unchecked[0].action, check.action))
    return StakeResult(at.name, stake, guidance, check, partly=bool(unchecked))
