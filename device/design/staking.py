"""What a `stake` line asks of a design: where the stake belongs, and where the pole stands."""

from typing import NamedTuple

from device.design.alignment import Centreline
from device.geodesy.cogo import Plan
from device.model.book import Book
from device.model.commands import Stake
from device.model.errors import InputError
from device.model.messages import Figure, Names, UserMessage

_AT_THE_END = 0.001
"""The chainage of an end is shown and typed to the millimetre."""


class Goal(NamedTuple):
    """Where the stake belongs. `beyond` is how far the pole has gone past an end."""

    e: float
    n: float
    h: float | None
    chainage: float | None = None
    beyond: float = 0.0


class OnAlignment:
    """A chainage and offset, or the place abreast of the pole."""

    def __init__(self, stake: Stake, line: Centreline) -> None:
        self._stake, self.line = stake, line

    def goal(self, pole: Plan | None) -> Goal:
        """An offset takes the height of the profile: no crossfall is applied."""
        stake, line = self._stake, self.line
        chainage = stake.chainage
        if chainage is None:
            chainage = line.start if pole is None else line.locate(pole)[0]
        beyond = max(0.0, line.start - chainage, chainage - line.end)
        beyond = beyond if beyond > _AT_THE_END else 0.0
        height = line.profile.height(chainage) if stake.h is None else stake.h
        return Goal(*line.place(chainage, stake.offset), height, chainage, beyond)

    def locate(self, pole: Plan) -> tuple[float | None, float | None]:
        """The pole's chainage and offset."""
        return self.line.locate(pole)


class OnSurface:
    """The height under the pole, wherever it stands."""

    def __init__(self, name: str, book: Book) -> None:
        from device.design.surface import surface_of

        self._surface = surface_of(book.surfaces[name])

    def goal(self, pole: Plan | None) -> Goal:
        """The pole's own place, at the surface's height."""
        if pole is None:
            raise InputError(UserMessage("measure the pole: a surface gives the height under it"))
        height = self._surface.height(pole)
        if height is None:
            raise InputError(UserMessage("the pole is outside the surface {name}", name=self._surface.name))
        return Goal(*pole, height)

    def locate(self, _pole: Plan) -> tuple[float | None, float | None]:
        """A surface has no chainage or offset."""
        return None, None


def check_design(stake: Stake, book: Book) -> None:
    """Refuse a stake on a design that the job lacks, that cannot be staked, or that ends before it."""
    name, field = (stake.surface, "surface") if stake.surface else (stake.alignment or "", "alignment")
    designs = book.surfaces if stake.surface else book.alignments
    if not designs:
        raise InputError(UserMessage("the job has no such design: import it first"), field=field)
    if name not in designs:
        message = UserMessage(
            "there is no design {name}: the job has {names}", name=name, names=Names(designs)
        )
        raise InputError(message, field=field)
    if cause := designs[name][0].refused:
        raise InputError(
            UserMessage("{name} cannot be staked, as {cause}", name=name, cause=cause), field=field
        )
    if stake.alignment and stake.chainage is not None:
        line, units = Centreline(book.alignments[name]), book.settings.units
        if not line.start - _AT_THE_END <= stake.chainage <= line.end + _AT_THE_END:
            start, end = Figure(units.length(line.start)), Figure(units.length(line.end))
            message = UserMessage(
                "{name} runs from chainage {start} to {end}", name=name, start=start, end=end
            )
            raise InputError(message, field="chainage")
        line.place(stake.chainage, stake.offset)


def on_design(stake: Stake, book: Book) -> OnAlignment | OnSurface:
    """Look up the alignment or surface that a stake names."""
    check_design(stake, book)
    if stake.surface:
        return OnSurface(stake.surface, book)
    return OnAlignment(stake, Centreline(book.alignments[stake.alignment or ""]))
