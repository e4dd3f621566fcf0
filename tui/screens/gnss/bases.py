"""Forms for the base and the datum: a new period, a shift, one's own base, and finding a CRS."""

from device.language.tokens import quote
from device.model.errors import InputError
from device.model.messages import Names, UserMessage
from tui.screens.common import asks
from tui.screens.common.crew import Crew, crew_line
from tui.screens.common.form import Form, Values, changes_form, verb_form
from tui.screens.common.picker import Picker
from tui.widgets.field import Ask


def base_form(crew: Crew) -> Form:
    """For a base that was restarted without the receiver showing it."""
    first = Ask(
        "first", UserMessage("From occupation"), hint=UserMessage("Such as G6. Empty for the next one.")
    )
    intro = UserMessage(
        "The points of a new base period are unchecked until a known point is occupied in it."
    )
    return verb_form(crew, UserMessage("New base period"), "base", [first], intro=intro)


def shift_form(crew: Crew) -> Form:
    """Move the present base period onto known points."""
    book = crew.book
    of_period = (
        fix for fix in book.occupations if fix.base == book.ready.base and not (fix.dropped or fix.stake)
    )
    known = list(dict.fromkeys(fix.name for fix in of_period if fix.name in book.points))

    async def accept(values: Values) -> None:
        await crew.issue(
            crew_line("shift", {"names": values["names"]} if values["use"] == "yes" else {"off": "yes"})
        )
        crew.say(UserMessage("^D shows how the base period now fits."))

    questions = [
        asks.choice("use", UserMessage("Shift"), "yes", asks.YES_OR_NO),
        Ask(
            "names",
            UserMessage("Known points"),
            " ".join(map(quote, known)),
            hint=UserMessage("Two or more check each other."),
        ),
    ]
    intro = UserMessage(
        "Every point of this base period moves alike. Known points occupied in it: {names}.",
        names=Names(known) if known else UserMessage("none"),
    )
    return Form(crew, UserMessage("Shift to known points"), questions, accept, intro=intro)


def broadcast_form(crew: Crew) -> Form:
    """Start the connected receiver as a base, or end that."""

    async def accept(values: Values) -> None:
        keys = {key: values[key] for key in ("name", "antenna")} if values["on"] == "yes" else {"off": "yes"}
        await crew.issue(crew_line("broadcast", keys))

    questions = [
        asks.point("name", UserMessage("Known point"), crew.view),
        asks.length(
            "antenna", UserMessage("Antenna"), crew.units, hint=UserMessage("Its height over the mark.")
        ),
        asks.choice("on", UserMessage("Broadcast"), "yes", asks.YES_OR_NO),
    ]
    intro = UserMessage(
        "The connected u-blox F9 sends corrections until it is switched off. Nothing is saved in it."
    )
    return Form(crew, UserMessage("Start a base"), questions, accept, intro=intro)


def datum_form(crew: Crew) -> Form:
    """What the corrections are on."""
    settings = crew.book.settings
    questions = [
        Ask(
            "datum",
            UserMessage("Corrections' datum"),
            settings.datum or "",
            hint=UserMessage("Such as EPSG:4258 for ETRS89."),
        ),
        Ask(
            "epoch",
            UserMessage("Their epoch"),
            "" if settings.epoch is None else f"{settings.epoch:g}",
            hint=UserMessage("The year of the base's coordinates, such as 2026.5. An ITRF needs it."),
            figure=True,
        ),
        Ask(
            "geoid_datum",
            UserMessage("The geoid stands on"),
            settings.geoid_datum or "",
            hint=UserMessage("Empty where its file's name, or the job's CRS, tells."),
        ),
    ]
    intro = UserMessage(
        "The network's operator publishes these. A position in NMEA does not say what it is on."
    )
    return changes_form(crew, UserMessage("Datum of the corrections"), "job", questions, intro=intro)


def crs_picker(crew: Crew) -> Picker:
    """The grids that cover the receiver's place or, without one, all of them; typing narrows the list."""
    from device.geodesy.crs_search import find_crs

    fix, occupations = crew.view.gnss.fix, crew.book.occupations
    place = (occupations[0].lat, occupations[0].lon) if occupations else None
    if fix and fix.lat is not None and fix.lon is not None:
        place = fix.lat, fix.lon
    if not (found := find_crs(place=place)):
        raise InputError(UserMessage("no CRS covers this place"))

    async def take(code: str) -> None:
        await crew.do(crew_line("job", {"crs": code}))

    title = (
        UserMessage("Grids that cover this place, the most local first")
        if place
        else UserMessage("Find a CRS")
    )
    return Picker(crew, title, {crs.code: f"{crs.name} · {crs.area}" for crs in found}, take)
