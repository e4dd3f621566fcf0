"""What `--control` holds in a book or a network, and what `--release` sets free."""

from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING

from msgspec.structs import replace

from device.model.book import Book
from device.model.commands import SetPoint
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.points import Point
from drivers.files.points import apart, filled, point_record, same_place
from drivers.remarks import Remark

if TYPE_CHECKING:
    from device.adjust.network import Network, NetworkPoint


def control_records(control: Iterable[Point], book: Book, file: str, notes: list[Remark]) -> list[SetPoint]:
    """The control list takes the place of the book's own coordinates, but keeps a height that it lacks."""
    records = []
    names = {name for shot in book.shots for name in (shot.station, shot.target)}
    for point in control:
        own = book.points.get(point.name)
        if own and own.control and not same_place(own, point):
            words = UserMessage(
                "{name} is held here, {gap:.3f} m from the source's", name=point.name, gap=apart(own, point)
            )
            notes.append(Remark(words, file))
        records.append(point_record(filled(point, own) if own and own.control else point))
    if names and not any(record.name in names for record in records) and not book.occupations:
        notes.append(
            Remark(UserMessage("none of these points is stood on or sighted; check their names"), file)
        )
    return records


def with_control(network: "Network", control: Sequence[Point]) -> "Network":
    """The network with those of its points fixed that the control list gives."""
    known = {point.name: point for point in control}

    def held(point: "NetworkPoint") -> "NetworkPoint":
        given = known.get(point.name, Point(point.name))
        if given.e is not None:
            point = replace(point, e=given.e, n=given.n, fixed_plan=True, datum_plan=False)
        if given.h is not None:
            point = replace(point, h=given.h, fixed_height=True, datum_height=False)
        return point

    return replace(network, points=[held(point) for point in network.points])


def names_to_release(release: Sequence[str], held: Collection[str], file: str) -> list[str]:
    """The names to release. Commas divide them, unless a held point has that very name."""
    names: list[str] = []
    for typed in release:
        names += [typed] if typed in held else [name.strip() for name in typed.split(",")]
    if strangers := [name for name in names if name not in held]:
        raise InputError(
            UserMessage("{name} cannot be released, as it is not a control point", name=strangers[0]),
            file=file,
        )
    return list(dict.fromkeys(names))


def without_control(network: "Network", release: Sequence[str], file: str) -> "Network":
    """The network with the points in `release` free."""
    held = {point.name for point in network.points if point.fixed_plan or point.fixed_height}
    names = names_to_release(release, held, file)
    points = [
        replace(point, fixed_plan=False, fixed_height=False) if point.name in names else point
        for point in network.points
    ]
    return replace(network, points=points)
