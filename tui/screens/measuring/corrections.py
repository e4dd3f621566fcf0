"""The corrections that the crew makes by hand."""

from collections.abc import Iterable
from functools import partial

from device.model.book import Book, Occupation, Shot
from device.model.errors import InputError
from device.model.messages import Names, Sentences, UserMessage
from tui.screens.common import asks
from tui.screens.common.crew import Crew, crew_line
from tui.screens.common.form import Form, Values, verb_form
from tui.screens.measuring.effects import Measured, confirmation, name_of
from tui.screens.measuring.shooting import last_measured
from tui.widgets.field import Ask
from tui.widgets.ink import Text

_HOW_TO_CHOOSE = UserMessage("A name, a range such as 4-9, or a list such as 4,7. #14 is shot number 14.")


def _shot_asks(crew: Crew, shot: Shot) -> list[Ask]:
    units, setup = crew.units, crew.book.setups[shot.setup]
    whole_setup = UserMessage("This changes the whole setup.")
    return [
        asks.point("name", UserMessage("Target"), crew.view, shot.target),
        asks.pole_height(crew.book, shot.ht or 0.0),
        asks.code(crew.book, shot.code),
        asks.prism(crew.catalogue, shot.prism),
        asks.point("station", UserMessage("Station"), crew.view, setup.station, whole_setup),
        asks.length("hi", UserMessage("Instrument height"), units, setup.hi or 0.0, whole_setup),
        *asks.offsets(units, shot.along, shot.across, shot.up),
    ]


def _warn_of_sights_left(crew: Crew, old: str) -> None:
    book = crew.book
    left = [str(shot.id) for shot in book.shots if shot.target == old and not shot.dropped]
    if left and old not in book.points and all(setup.station != old for setup in book.setups):
        crew.say(
            UserMessage(
                "These shots still sight {old}: {left}. Should they be renamed too?",
                old=old,
                left=Names(left, 10),
            ),
            alarm=True,
        )


def _points_ask(book: Book, record: Measured | None, hint: str = _HOW_TO_CHOOSE) -> Ask:
    """It offers the record by its point's name where that is enough, or else by its number."""
    words = ""
    if record:
        others: Iterable[Measured] = (*book.shots, *book.occupations)
        namesakes = sum(name_of(other) == name_of(record) for other in others)
        words = name_of(record) if namesakes == 1 else f"#{record.id}"
    return Ask("points", UserMessage("Points"), words, hint=hint, on_map=True)


def _chosen(typed: str) -> Values:
    """The key of a crew line that names these points, or these shots by number."""
    if not typed:
        raise InputError(UserMessage("name the points"), field="points")
    return {"ids": typed.replace("#", "")} if typed.startswith("#") else {"points": typed}


def edit_form(crew: Crew, record: object = None) -> Form:
    """A record as it was typed, by default the last. Only what is changed is issued.

    A change to other points than that record's is listed first.
    """
    record = record or last_measured(crew.book)
    if isinstance(record, Shot):
        questions = _shot_asks(crew, record)
    elif isinstance(record, Occupation):
        antenna = asks.length("antenna", UserMessage("Antenna height"), crew.units, record.antenna)
        questions = [
            Ask("name", UserMessage("Point"), record.name),
            antenna,
            asks.code(crew.book, record.code),
        ]
    elif record is None:
        raise InputError(UserMessage("nothing has been measured yet"))
    else:
        raise InputError(UserMessage("this can only be dropped"))

    async def correct(line: str, *, renames_the_station: bool) -> None:
        await crew.issue(line)
        if renames_the_station and isinstance(record, Shot):
            _warn_of_sights_left(crew, record.station)
        await form.close()

    async def accept(values: Values) -> Text | None:
        # A value that is typed over itself is meant for the other points, which may have another.
        changed = {
            ask.key: values[ask.key]
            for ask in questions
            if values[ask.key] != ask.value or form.fields[ask.key].edits
        }
        for key, value in changed.items():
            if not value and key != "code":
                raise InputError(UserMessage("it cannot be empty"), field=key)
        others = values["points"] != points.value
        chosen = _chosen(values["points"]) if others else {"ids": str(record.id)}
        if not changed and others:
            raise InputError(UserMessage("now change what these points should have"), field="points")
        if not changed:
            return None
        emptied = ' code=""' if changed.get("code") == "" else ""
        line = crew_line("edit", chosen | changed) + emptied
        work = partial(correct, line, renames_the_station="station" in changed)
        if not others:
            await work()
            return None
        await crew.app.push_screen(await confirmation(crew, form.heading, line, work))
        return ""

    points = _points_ask(
        crew.book, record, Sentences(_HOW_TO_CHOOSE, UserMessage("What you type below goes to all of them."))
    )
    intro = UserMessage("The reading itself is never altered. Everything is computed again.")
    form = Form(
        crew, UserMessage("Correct"), [points, *questions], accept, intro=intro, first=questions[1].key
    )
    return form


def _dropping_form(crew: Crew, title: str, verb: str, last: Measured | None, intro: str = "") -> Form:
    async def accept(values: Values) -> Text:
        line = crew_line(verb, _chosen(values["points"]))

        async def work() -> None:
            await crew.do(line)
            await form.close()

        await crew.app.push_screen(await confirmation(crew, title, line, work))
        return ""

    form = Form(crew, title, [_points_ask(crew.book, last)], accept, intro=intro)
    return form


def drop_form(crew: Crew) -> Form:
    """Leave points out."""
    intro = UserMessage("They stay in the book, and can be restored.")
    return _dropping_form(crew, UserMessage("Drop points"), "drop", last_measured(crew.book), intro)


def restore_form(crew: Crew) -> Form:
    """Take dropped points back."""
    records: tuple[Measured, ...] = (*crew.book.occupations, *crew.book.shots)
    last = next((record for record in reversed(records) if record.dropped), None)
    return _dropping_form(crew, UserMessage("Restore points"), "restore", last)


def same_form(crew: Crew) -> Form:
    """Join two names."""
    last = crew.book.shots[-1].target if crew.book.shots else ""
    questions = [
        asks.point("name", UserMessage("Point"), crew.view, last),
        asks.point("other", UserMessage("is the same as"), crew.view),
    ]
    return verb_form(
        crew,
        UserMessage("Two names, one mark"),
        "same",
        questions,
        intro=UserMessage("As when a loop closes under a new number."),
    )
