"""Which code the next shot takes, also where it comes from the instrument's own REC key."""

from collections import Counter
from contextlib import suppress

from device.job.linework import LINE_CODES, without_line_codes
from device.language.parser import parse
from device.model.book import Book, Occupation, Shot
from device.model.errors import InputError
from device.model.messages import ContextMessage, UserMessage
from tui.screens.common.crew import Crew, crew_line

LINE_BUTTONS = {
    "start": ("s", ContextMessage("a line code", "Start"), UserMessage("The next point starts a line")),
    "end": ("e", ContextMessage("a line code", "End"), UserMessage("The next point ends its line")),
    "close": ("c", ContextMessage("a line code", "Close"), UserMessage("The next point closes its line")),
    "curve": ("v", ContextMessage("a line code", "Curve"), UserMessage("The next point lies on a curve")),
}
"""For each line code: its letter with Alt, its button's label and its help."""
_SHOTS_COUNTED = 300
_DIGITS = "0123456789"


def in_series(name: str, other: str) -> bool:
    """Whether `name` is a plain number, or differs from `other` only in its number."""
    return name.isdigit() or name.rstrip(_DIGITS) == other.rstrip(_DIGITS)


def _last_point(book: Book, count: int) -> Shot | None:
    """The last of the first `count` shots. A check is passed over, since it does not end a series."""
    earlier = (book.shots[place] for place in reversed(range(count)))
    return next((shot for shot in earlier if shot.role != "check"), None)


def carried_code(book: Book) -> str:
    """The code that stays from the last point, also where a correction gave it."""
    last = _last_point(book, len(book.shots))
    return without_line_codes(book.ready.code or (last.code if last else ""))


def line_codes_in(code: str) -> list[str]:
    """The line codes that a code holds."""
    return [word.lower() for word in code.split() if word.lower() in LINE_CODES]


def toggled(code: str, step: str) -> str:
    """The code with this line code, or without it if it had it."""
    kept = [word for word in code.split() if word.lower() != step]
    return " ".join(kept if step in line_codes_in(code) else [*kept, step])


def commonest_codes(book: Book, most: int) -> list[str]:
    """The codes most used of late, filled up from the code list.

    They keep the list's order, and so their places.
    """
    latest: tuple[Shot | Occupation, ...] = (
        *book.shots[-_SHOTS_COUNTED:],
        *book.occupations[-_SHOTS_COUNTED:],
    )
    uses = Counter(without_line_codes(record.code) for record in latest)
    favourites = sorted(book.codes, key=lambda code: -uses[code])[:most]
    return [code for code in book.codes if code in favourites]


def _code_before(book: Book, shot: Shot) -> str:
    before = _last_point(book, shot.id - 1)
    return without_line_codes(before.code) if before and in_series(shot.target, before.target) else ""


def announce_next(crew: Crew) -> None:
    """Tell the controller what is typed, so that the instrument's own key stores its shot under that."""
    if crew.only_watching or not crew.book.setup:
        return
    typed = {key: crew.typed.get(key, "") for key in ("name", "code", "ht")}
    if not typed["name"].strip():  # the instrument may name a known mark, which takes no code
        del typed["code"]
    shots = len(crew.book.shots)
    line, bare = crew_line("next", typed), "next"
    standing = crew.announced[0] if crew.announced[1] == shots else bare  # a stored shot clears it
    if line != standing:
        try:
            parse(line, crew.units)
        except InputError:  # a height that is half typed
            return
        crew.announced = line, shots
        crew.session.submit(line)


def _spend_on(crew: Crew, shot: Shot) -> None:
    """Let go of the typing that a shot from the instrument's own key has used."""
    for key, used in (("name", shot.target), ("code", shot.code)):
        if used and crew.typed.get(key, "").strip() == used:
            del crew.typed[key]
    with suppress(InputError):
        if "ht" in crew.typed and crew.units.parse_length(crew.typed["ht"]) == shot.ht:
            del crew.typed["ht"]
    if crew.typed.keys() & {"ht", "prism"}:
        unused = UserMessage("The entry line's height or prism was not used: Enter sets it for the REC key.")
        crew.say(unused, alarm=True)
    crew.look()


async def code_pushed_shot(crew: Crew, number: int) -> None:
    """Give the entry line's code to a shot that the instrument sent with none, unless it is to a known mark.

    It is booked as a correction, since a replay knows nothing of what stood on the entry line.
    """
    book = crew.session.view.book
    shot = book.shots[number - 1] if number <= len(book.shots) else None
    if shot:
        _spend_on(crew, shot)
    if shot is None or shot.code or shot.set is not None:
        return
    if book.mark(shot.target) in book.points or any(setup.station == shot.target for setup in book.setups):
        return
    code = crew.typed.get("code", _code_before(book, shot))
    said = crew.said
    if code.strip():
        try:
            await crew.issue(crew_line("edit", {"ids": str(number), "code": code}))
        except InputError as error:
            crew.say(
                UserMessage("Shot {number} has no code: {error}", number=number, error=error.message),
                alarm=True,
            )
            return
        crew.said = said
        if crew.typed.get("code") == code:
            del crew.typed["code"]
        crew.say(UserMessage("Its code is {code}.", code=code.strip()))
