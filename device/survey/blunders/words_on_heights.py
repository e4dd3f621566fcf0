"""Wrong heights of pole, instrument and antenna, in a crew's words. Each is asked for, never fitted."""

from msgspec.structs import replace

from device.model.messages import Names, UserMessage
from device.survey.blunders.subject import Subject, id_ranges, pole_run
from device.survey.blunders.wrong_units import unit_factor
from device.survey.results import Suspect, ToMeasure

_SAME_HEIGHT = 0.02
"""Metres within which a fitted height is zero, or is the booked one in another unit."""


def measure_action(wanted: tuple[ToMeasure, ...], subject: Subject) -> UserMessage:
    """`Measure the pole of shot 3 (booked 1.700).`"""
    return UserMessage("Measure {heights}.", heights=with_booked(wanted, subject))


def with_booked(wanted: tuple[ToMeasure, ...], subject: Subject) -> Names:
    """Each value that is asked for, with what the book has for it."""
    return Names(
        UserMessage("{what} (booked {value})", what=value.label, value=subject.as_booked(value.booked))
        for value in wanted
    )


def _measured(subject: Subject, brief: str, sentence: str, wanted: ToMeasure | None) -> Suspect:
    """A suspect about a height. Its size is booked minus true."""
    action = UserMessage("Check that height.") if wanted is None else measure_action((wanted,), subject)
    suspect = subject.suspect(brief, sentence, action)
    return replace(suspect, size=-subject.sizes[0], to_measure=() if wanted is None else (wanted,))


def about_target_height(subject: Subject) -> Suspect:
    if subject.records:
        return _antenna_height(subject)
    change = subject.sizes[0]
    booked = (subject.shots[0].ht or 0.0) if subject.shots else subject.first.ht
    words = {"sight": subject.what, "error": subject.length(change), "booked": subject.as_booked(booked)}
    if unit_factor(booked, booked + change, _SAME_HEIGHT):
        sentence = UserMessage(
            "The height of {sight} is {error} out, as if the pole's {booked} were in the wrong unit.", **words
        )
    elif booked == 0 and change > 0:
        sentence = UserMessage(
            "The height of {sight} is {error} too high, as if the pole had been left out.", **words
        )
    elif booked > 0 and abs(booked + change) < _SAME_HEIGHT:
        sentence = UserMessage(
            "The height of {sight} is {error} too low, as if there had been no pole.", **words
        )
    elif change > 0:
        sentence = UserMessage(
            "The height of {sight} is {error} too high, as if the pole were longer than {booked}.", **words
        )
    else:
        sentence = UserMessage(
            "The height of {sight} is {error} too low, as if the pole were shorter than {booked}.", **words
        )
    wanted = None
    if subject.shots:
        run = pole_run(subject.readings, subject.observations, subject.book)
        wanted = ToMeasure(
            "ht", id_ranges(run), booked, UserMessage("the pole of {shots}", shots=subject.which)
        )
    return _measured(
        subject, UserMessage("the target height of {sight}", sight=subject.what), sentence, wanted
    )


def _antenna_height(subject: Subject) -> Suspect:
    change = subject.sizes[0]
    words = {"record": subject.what, "error": subject.length(change)}
    if change > 0:
        sentence = UserMessage(
            "The height of {record} is {error} too high, as a wrong antenna height makes it.", **words
        )
    else:
        sentence = UserMessage(
            "The height of {record} is {error} too low, as a wrong antenna height makes it.", **words
        )
    brief = UserMessage("the antenna height of {record}", record=subject.what)
    for occupation in subject.book.occupations:
        if occupation.id in subject.records:
            label = UserMessage("the antenna of {record}", record=occupation.id)
            wanted = ToMeasure("antenna", occupation.id, occupation.antenna, label)
            return replace(_measured(subject, brief, sentence, wanted), target=occupation.name)
    return replace(subject.dropped(brief, sentence), size=-change)


def about_instrument_height(subject: Subject) -> Suspect:
    change, booked, station = subject.sizes[0], subject.first.hi, subject.station
    words = {"station": station, "error": subject.length(change), "booked": subject.as_booked(booked)}
    if unit_factor(booked, booked + change, _SAME_HEIGHT):
        sentence = UserMessage(
            "Heights from {station} are {error} out, as if the instrument's {booked} were in the wrong unit.",
            **words,
        )
    elif booked == 0 and change > 0:
        sentence = UserMessage(
            "Heights from {station} are {error} too low, as if its instrument height were missing.", **words
        )
    elif booked > 0 and abs(booked + change) < _SAME_HEIGHT:
        sentence = UserMessage(
            "Heights from {station} are {error} too high: they fit an instrument height of zero.", **words
        )
    elif change > 0:
        sentence = UserMessage(
            "Heights from {station} are {error} too low, as if the instrument stood higher than {booked}.",
            **words,
        )
    else:
        sentence = UserMessage(
            "Heights from {station} are {error} too high, as if the instrument stood lower than {booked}.",
            **words,
        )
    label = UserMessage("the instrument at {station}", station=station)
    wanted = ToMeasure("hi", str(subject.ids[0]), booked, label) if subject.shots else None
    return _measured(
        subject, UserMessage("the instrument height at {station}", station=station), sentence, wanted
    )
