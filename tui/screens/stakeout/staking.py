"""What the Stake page reads off the job, and its form for lines, arcs and designs."""

from collections.abc import Container

from msgspec.structs import replace

from device.control.view import View
from device.language.parser import spell
from device.model.book import Book, Settings
from device.model.commands import Stake
from device.model.errors import InputError
from device.model.messages import Length, Sentences, UserMessage
from device.model.stored_text import StoredText
from device.model.verdict import Verdict
from device.survey.stake_results import Design, StakeResult
from device.survey.stakeout import describe
from tui.maps import Place, place_of
from tui.screens.common import asks
from tui.screens.common.crew import Crew, crew_line
from tui.screens.common.form import Form, Values
from tui.screens.measuring.shooting import last_measured
from tui.widgets.calls import Call
from tui.widgets.field import Ask

_BETWEEN_POINTS = ("name", "to", "radius", "start")
_ALONG_A_LINE = ("chainage", "offset", "every")


def stake_line(crew: Crew, stake: Values | Stake) -> str:
    """The line that takes up a stake. In an older job too, grade is asked for only where the job says so."""
    settings = crew.book.settings
    unasked = settings.first_rules and not settings.grade
    if isinstance(stake, Stake):
        return spell(replace(stake, grade=False) if unasked and stake.grade is None else stake, crew.units)
    return crew_line("stake", ({"grade": "no"} if unasked else {}) | stake)


async def go_and_stake(crew: Crew, stake: Values | Stake) -> None:
    """Turn to the Stake page, and take up a stake there."""
    for key in ("point", "chainage"):
        crew.typed.pop(key, None)
    await crew.app.switch_mode("Stake")
    await crew.issue(stake_line(crew, stake))


def is_a_point(stake: Stake) -> bool:
    """Whether it is a point of the job, and not a place on a line or a surface."""
    return not (stake.to or stake.alignment or stake.surface)


def same_design(first: Stake | None, second: Stake | None) -> bool:
    """Whether two stakes belong in one place."""
    return (
        first is not None and second is not None and replace(first, grade=None) == replace(second, grade=None)
    )


def stake_name(book: Book, stake: Stake | None, taken: Container[str]) -> str:
    """What the staked position is stored as: the design's name with a mark, or else the next name."""
    if stake is None or not is_a_point(stake):
        return book.ready.name
    names = (f"{stake.name}.stk{count if count > 1 else ''}" for count in range(1, 10**6))
    return next(name for name in names if name not in taken)


def latest_stakes(view: View) -> dict[Stake, StakeResult]:
    """The stake that was stored last for each design, in the order of the work."""
    book = view.judged or view.book
    order = {fix.id: fix.after_shot + 0.5 for fix in book.occupations}
    stakes = sorted(
        view.assessment.stakes.items(),
        key=lambda item: item[0] if isinstance(item[0], int) else order[item[0]],
    )
    return {replace(result.stake, grade=None, every=None): result for _, result in stakes}


def to_be_staked(view: View) -> tuple[dict[str, Place], set[str]]:
    """The design points with their places, and those of them that have a stake which has not failed.

    They are the stored and computed points, or the control where one of those is being staked.
    """
    book, stake = view.book, view.book.ready.stake
    control = {name for name, point in book.points.items() if point.control}
    of_control = stake is not None and is_a_point(stake) and stake.name in control
    names = (name for name in asks.stored_names(book) if (name in control) == of_control)
    places = {
        name: place for name in names if (place := place_of(view.assessment.points.get(book.mark(name))))
    }
    results = latest_stakes(view).values()
    done = {
        result.stake.name
        for result in results
        if is_a_point(result.stake) and result.check.verdict is not Verdict.FAIL
    }
    return places, done & places.keys()


def last_stake(view: View) -> StakeResult | None:
    """The stake that was stored last, unless something else has been measured since."""
    record = last_measured(view.book)
    return view.assessment.stakes.get(record.id) if record and view.current else None


def for_the_lath(result: StakeResult, settings: Settings) -> str:
    """That a stake is stored, and what to write on it."""
    units = settings.units
    design = describe(result.stake, units, settings.style)
    miss = Length(result.guidance.distance if result.guidance else 0.0, units)
    stored = UserMessage("{design} is stored, {miss} off.", design=design, miss=miss)
    if mark := result.lath(units):
        return Sentences(stored, UserMessage("Write on the lath: {design} {mark}", design=design, mark=mark))
    return stored


def way_there(view: View, design: Design) -> list[Call]:
    """The circle reading to set and the distance to pace, before the pole has been measured to."""
    from device.survey.aiming import aim_at  # it loads numpy

    book, settings = view.book, view.book.settings
    if book.setup is None:
        raise InputError(UserMessage("set up with F4, and shoot known points first"))
    aim = aim_at(book, view.assessment, design.e, design.n, design.h, book.ready.ht or 0.0)
    distance = UserMessage("Ground distance") if settings.crs else UserMessage("Distance")
    return [
        Call(UserMessage("Set Hz to"), settings.units.direction(aim.hz)),
        Call(distance, settings.style.length(aim.horizontal, settings.units)),
    ]


class LineForm(Form):
    """A line or an arc between two points, or an imported alignment or surface."""

    def __init__(self, crew: Crew) -> None:
        view, book, units, settings = crew.view, crew.book, crew.units, crew.book.settings
        stake = book.ready.stake or Stake()
        designs = {
            name: StoredText(records[0].refused or "") or records[0].layer or UserMessage("alignment")
            for name, records in book.alignments.items()
        }
        designs |= {
            name: StoredText(records[0].refused or "") or UserMessage("surface")
            for name, records in book.surfaces.items()
        }
        in_the_grid = UserMessage("In the grid.") if settings.crs else ""
        questions = [
            Ask(
                "design",
                UserMessage("Design"),
                stake.alignment or stake.surface or "",
                hint=UserMessage("Empty for a line between two points."),
                options=designs,
            ),
            asks.point("name", UserMessage("From"), view, stake.name),
            asks.point(
                "to", UserMessage("To"), view, stake.to or "", UserMessage("Empty to stake the point itself.")
            ),
            asks.length(
                "radius",
                UserMessage("Radius"),
                units,
                stake.radius,
                UserMessage("Empty for a straight; negative to turn left."),
            ),
            asks.chainage("start", UserMessage("Chainage at From"), settings, stake.start or None),
            asks.chainage(
                "chainage",
                UserMessage("Chainage to stake"),
                settings,
                stake.chainage,
                Sentences(UserMessage("Empty for the nearest place."), in_the_grid),
            ),
            asks.length(
                "offset",
                UserMessage("Offset"),
                units,
                stake.offset or None,
                Sentences(UserMessage("Positive to the right."), in_the_grid),
            ),
            asks.length(
                "h",
                UserMessage("Design height"),
                units,
                stake.h,
                UserMessage("Empty for that of the design, or the grade between the two ends."),
            ),
            asks.length(
                "every",
                UserMessage("Then every"),
                units,
                stake.every,
                UserMessage("The chainage moves on after each stake."),
            ),
            asks.choice(
                "grade",
                UserMessage("Set to grade"),
                "yes" if (settings.grade if stake.grade is None else stake.grade) else "no",
                asks.YES_OR_NO,
                UserMessage("With no, the cut or fill is only marked on the stake."),
            ),
        ]
        super().__init__(
            crew, UserMessage("Stake a line, an arc or a design"), questions if designs else questions[1:]
        )

    def follow(self) -> None:
        design = self.values.get("design")
        on_a_surface = design in self.crew.book.surfaces
        self.hide(
            (*_BETWEEN_POINTS, *_ALONG_A_LINE, "h") if on_a_surface else _BETWEEN_POINTS if design else ()
        )

    async def accept(self, values: Values) -> None:
        crew, design = self.crew, values.pop("design", "")
        kind = "surface" if design in crew.book.surfaces else "alignment"
        try:
            await crew.issue(stake_line(crew, values | {kind: design}))
        except InputError as error:
            raise InputError(error.cause, field="design" if error.field == kind else error.field) from None
        for key in ("point", "chainage"):
            crew.typed.pop(key, None)
