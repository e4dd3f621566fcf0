"""How the job came to be as it is: every correction, what its reader had to say, and its settings."""

from collections.abc import Iterator, Sequence
from pathlib import PureWindowsPath

from device.model.book import Book, Change, Settings
from device.model.commands import Hold
from device.model.errors import InputError
from device.model.fixes import FIX_WORDS
from device.model.messages import (
    Angle,
    ContextMessage,
    Figure,
    Length,
    Names,
    PluralMessage,
    Sentences,
    UserMessage,
    shots_named,
)
from device.model.standards import Precision
from device.model.stored_text import StoredText
from device.model.units import Units
from drivers.remarks import Remark
from tui.locale import figure, worded
from tui.report.blocks import TIME_HEAD, angle_unit, facts, moment, note, over_words, table
from tui.report.markup import Content
from tui.widgets.option_words import option_word
from tui.words import joined

_ANGLES = {
    "gon": "gon",
    "deg": UserMessage("decimal degrees"),
    "dms": UserMessage("degrees, minutes and seconds"),
}
_HEIGHTS: dict[str | None, str] = {
    None: "",
    "orthometric": ContextMessage("heights", "orthometric"),
    "ellipsoidal": ContextMessage("heights", "ellipsoidal"),
}
_LENGTHS = {
    "m": UserMessage("metres"),
    "ft": UserMessage("international feet"),
    "usft": UserMessage("US survey feet"),
}


def _file_name(path: str | None) -> str:
    """Without its folders, which are nothing to a client. A Windows path knows both separators."""
    return PureWindowsPath(path or "").name


def _sights(change: Change, book: Book) -> str:
    shots = (
        book.shots[number - 1]
        for number in change.ids
        if isinstance(number, int) and number <= len(book.shots)
    )
    return worded(Names(dict.fromkeys(f"{shot.station} → {shot.target}" for shot in shots), 3))


def corrections(book: Book) -> list[Content]:
    """Every correction in the order made, and the crew's remarks."""
    made = [
        (moment(change.time), change.text, _sights(change, book))
        for change in book.changes
        if not change.remark
    ]
    remarks = ((moment(change.time), change.text) for change in book.changes if change.remark)
    said = UserMessage("A correction never alters a reading; everything is computed again with it.")
    return [
        note(said if made else UserMessage("None is recorded."))
        if made or book.shots or book.occupations
        else None,
        table(
            (
                TIME_HEAD,
                over_words(UserMessage("Correction")),
                over_words(UserMessage("Sights")),
            ),
            made,
        ),
        table((TIME_HEAD, over_words(UserMessage("Remark"))), remarks),
    ]


def _as_a_cell(words: str) -> str:
    """A reader's note is written to follow a file's name. Alone, it begins with a capital."""
    return words[:1].upper() + words[1:]


def reading_notes(notes: Sequence[Remark]) -> list[Content]:
    """What was assumed or not understood in the source."""
    rows = (
        (_file_name(remark.file), str(remark.line or ""), _as_a_cell(worded(remark.text))) for remark in notes
    )
    return [
        table((over_words(UserMessage("File")), UserMessage("Line"), over_words(UserMessage("Note"))), rows)
    ]


def crs_of(settings: Settings) -> str | None:
    """The job's grid, by its name and its code."""
    if settings.crs is None:
        return None
    from device.geodesy.crs import projection

    try:
        return f"{projection(settings.crs).name} ({settings.crs})"
    except InputError:
        return settings.crs


def _precision(precision: Precision, units: Units) -> str:
    return UserMessage(
        "direction {hz}, zenith angle {zenith}, distance {distance} + {ppm:g} ppm, centring "
        "{centring}, instrument and target heights {height}",
        hz=Angle(precision.hz, units),
        zenith=Angle(precision.v, units),
        distance=Length(precision.d, units),
        ppm=precision.ppm,
        centring=Length(precision.centring, units),
        height=Length(precision.height, units),
    )


def _of(words: str, ids: Sequence[int], kinds: int) -> str:
    """Words with the shots that they hold for, where the job has several `kinds`."""
    return UserMessage("{words} ({shots})", words=words, shots=shots_named(ids)) if kinds > 1 else words


def _purpose(settings: Settings) -> Iterator[tuple[str, str]]:
    purpose, units = settings.aim, settings.units
    if purpose.limit is None or purpose.tie_limit is None:
        yield (
            UserMessage("Purpose"),
            UserMessage("statistical: the work is tested against its precisions alone"),
        )
    else:
        yield (
            UserMessage("Purpose"),
            UserMessage(
                "{purpose}: {limit} between neighbouring points and {tie} to the grid, at 95 %",
                purpose=option_word(purpose.name),
                limit=Length(purpose.limit, units),
                tie=Length(purpose.tie_limit, units),
            ),
        )
    if purpose.control or purpose.control_h:
        yield (
            ContextMessage("known points", "Control"),
            UserMessage(
                "σ {plan} in each plan axis and {height} in height, unless a point states its own",
                plan=Length(purpose.control, units),
                height=Length(purpose.control_h, units),
            ),
        )


def _of_shots(book: Book) -> Iterator[tuple[str, str]]:
    """The precisions, prisms and atmosphere, each with its shots where there are several."""
    units = book.settings.units
    precisions: dict[Precision, list[int]] = {}
    prisms: dict[tuple[str | None, float | None], list[int]] = {}
    for shot in book.shots:
        precisions.setdefault(shot.precision, []).append(shot.id)
        if shot.slope or shot.horizontal:
            prisms.setdefault((shot.prism, shot.constant), []).append(shot.id)
    for precision, ids in precisions.items():
        yield UserMessage("Precisions"), _of(_precision(precision, units), ids, len(precisions))
    for (prism, constant), ids in prisms.items():
        words: str = UserMessage("as set in the instrument")
        if constant is not None:
            words = joined(
                (prism or "", UserMessage("absolute constant {constant:+z.1f} mm", constant=constant * 1000))
            )
        yield UserMessage("Prism"), _of(words, ids, len(prisms))
    if ppms := [shot.ppm for shot in book.shots if shot.ppm is not None]:
        low, high = figure(f"{min(ppms):+z.1f}"), figure(f"{max(ppms):+z.1f}")
        yield (
            UserMessage("Atmosphere"),
            f"{low} ppm" if low == high else UserMessage("{low} to {high} ppm", low=low, high=high),
        )


def _of_gnss(book: Book) -> Iterator[tuple[str, str]]:
    settings, gate = book.settings, book.settings.gate
    yield UserMessage("Receiver's datum"), settings.datum or UserMessage("not stated")
    if settings.calibration is not None:
        yield (
            UserMessage("Site calibration"),
            ", ".join(settings.calibration) or UserMessage("on all occupied control"),
        )
    yield (
        UserMessage("GNSS gate"),
        PluralMessage(
            "{fix}, PDOP up to {pdop:g}, {count} satellite, sigma up to {sigma}, corrections up to "
            "{age:g} s old",
            "{fix}, PDOP up to {pdop:g}, {count} satellites, sigma up to {sigma}, corrections up to"
            " {age:g} s old",
            gate.satellites,
            fix=FIX_WORDS[gate.fix],
            pdop=gate.pdop,
            sigma=Length(gate.sigma, settings.units),
            age=gate.age,
        ),
    )


def _holds(book: Book) -> Iterator[tuple[str, str]]:
    units = book.settings.units
    for hold in book.in_force(Hold).values():
        start, end = hold.start, hold.end
        if hold.bearing is not None:
            bearing = Figure(f"{book.settings.style.bearing(hold.bearing, units)} {angle_unit(units)}")
            yield (
                UserMessage("Given bearing"),
                UserMessage("from {start} to {end}: {value}", start=start, end=end, value=bearing),
            )
        if hold.distance is not None:
            yield (
                UserMessage("Given distance"),
                UserMessage(
                    "from {start} to {end}: {value}", start=start, end=end, value=Length(hold.distance, units)
                ),
            )


def job_settings(book: Book) -> list[Content]:
    """Those that bear on the work that the book holds."""
    settings, units, limits = book.settings, book.settings.units, book.settings.limits
    pairs: list[tuple[str, str]] = [
        (
            UserMessage("Units"),
            UserMessage("{lengths}; {angles}", lengths=_LENGTHS[units.lengths], angles=_ANGLES[units.angles]),
        ),
        (UserMessage("Coordinate system"), crs_of(settings) or UserMessage("none stated")),
        (UserMessage("Heights"), _HEIGHTS[settings.heights]),
        (UserMessage("Geoid"), _file_name(settings.geoid)),
        *_purpose(settings),
    ]
    if book.shots:
        curved = UserMessage(
            "curved, with a coefficient of refraction of {refraction:g}", refraction=settings.refraction
        )
        pairs += [
            (
                UserMessage("Earth"),
                curved if settings.earth == "curved" else ContextMessage("the Earth", "flat"),
            ),
            (
                UserMessage("Tolerance class"),
                Sentences(StoredText(limits.title), f"({settings.tolerance})"),
            ),
            (UserMessage("Its source"), StoredText(limits.source)),
            (UserMessage("Not verified"), StoredText(limits.unverified)),
            *_of_shots(book),
        ]
    pairs += [*_holds(book), *(_of_gnss(book) if book.occupations else ())]
    return [facts(pairs)]
