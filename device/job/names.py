"""What a line chooses: points by name, as `7` or `EP1-EP9`, and records by id, as `4-9` or `G2`."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from device.job.draft import Draft
from device.job.observations import TABLES, number_of, series_of
from device.model import commands as verbs
from device.model.book import Occupation, Shot
from device.model.errors import InputError
from device.model.messages import Names, UserMessage

_RANGE = re.compile(
    r"(?P<prefix>.*?)(?P<first>[0-9]{1,18})(?:-|\.\.)(?P=prefix)?(?P<last>[0-9]{1,18})", re.DOTALL
)
_LETTERS = "".join(table.series for table in TABLES)
_IDS = re.compile(rf"([{_LETTERS}]?)([0-9]{{1,9}})(?:(?:-|\.\.)\1?([0-9]{{1,9}}))?")


def _in_range(text: str, known: Collection[str]) -> list[str]:
    found = _RANGE.fullmatch(text)
    if found is None:
        return []
    member = re.compile(re.escape(found["prefix"]) + "([0-9]{1,18})")
    numbers = {name: int(match[1]) for name in known if (match := member.fullmatch(name))}
    inside = (name for name, number in numbers.items() if int(found["first"]) <= number <= int(found["last"]))
    return sorted(inside, key=numbers.__getitem__)


def chosen_names(texts: Iterable[str], known: Collection[str], key: str = "points") -> list[str]:
    """Those of the `known` names that the texts give.

    A name that holds a dash or a comma is no range or list.
    """
    chosen: dict[str, None] = {}
    for text in texts:
        for part in [text] if text in known else filter(None, text.split(",")):
            names = [part] if part in known else _in_range(part, known)
            if not names:
                raise InputError(
                    UserMessage("there is no point {name} that this can change", name=part), field=key
                )
            chosen.update(dict.fromkeys(names))
    return list(chosen)


def places_of(draft: Draft, ids: str) -> list[tuple[list[Any], int]]:
    """The list and the place in it of each record that `4`, `4-9`, `4,7` or `G2` names."""
    places: dict[str, tuple[list[Any], int]] = {}
    for text in filter(None, ids.upper().split(",")):
        found = _IDS.fullmatch(text)
        if found is None or int(found[3] or found[2]) < int(found[2]):
            cause = UserMessage("{text!r} is no shot number or range, such as 4, 4-9 or G2", text=text)
            raise InputError(cause, field="ids")
        series, skipped = found[1], draft.before[found[1]]
        count = draft.counts[series] - skipped
        lettered: dict[str, tuple[list[Any], int]] = {}
        for table in TABLES:
            if series and table.series == series:
                lettered |= table.places(draft)
        for number in range(int(found[2]), int(found[3] or found[2]) + 1):
            if not 1 <= number <= count:
                raise InputError(_no_such(series, number, count), field="ids")
            label = f"{series}{number + skipped}"
            places[label] = lettered[label] if series else (draft.shots, number + skipped - 1)
    if not places:
        raise InputError(UserMessage("say which shots, such as 4, 4-9 or G2"), field="ids")
    return list(places.values())


def _ids_of_points(draft: Draft, texts: Sequence[str], *, dropped: bool) -> str:
    """The ids of the shots and occupations of points, such as 1011-1022, as `edit` takes them."""
    by_name: dict[str, list[Shot | Occupation]] = {}
    for shot in draft.shots[draft.before[""] :]:
        if shot.dropped == dropped:
            by_name.setdefault(shot.target, []).append(shot)
    for occupation in draft.occupations:
        if occupation.dropped == dropped and number_of(occupation.id) > draft.before["G"]:
            by_name.setdefault(occupation.name, []).append(occupation)
    ids = []
    for name in chosen_names(texts, by_name):
        records = by_name[name]
        if len({record.setup if isinstance(record, Shot) else None for record in records}) > 1:
            cause = UserMessage(
                "{name} was measured from more than one place: give the number of the shot, {ids}",
                name=name,
                ids=Names((str(record.id) for record in records), alternatives=True),
            )
            raise InputError(cause, field="points")
        for record in records:
            series = series_of(record.id)
            ids.append(f"{series}{number_of(record.id) - draft.before[series]}")
    return ",".join(ids)


def chosen_records(
    draft: Draft, record: verbs.Edit | verbs.Drop | verbs.Restore
) -> list[tuple[list[Any], int]]:
    """The list and the place in it of each record that a line names, by its id or by its point."""
    dropped = isinstance(record, verbs.Restore)
    of_points = _ids_of_points(draft, record.points, dropped=dropped) if record.points else ""
    return places_of(draft, f"{record.ids},{of_points}")


def _no_such(series: str, number: int, count: int) -> UserMessage:
    if series:
        return UserMessage(
            "there is no record {id}: the job has {count}", id=f"{series}{number}", count=count
        )
    return UserMessage("there is no shot {id}: the job has {count}", id=number, count=count)
