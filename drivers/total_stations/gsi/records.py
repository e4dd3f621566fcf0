"""A line of GSI words as a reading, and the records of the REC key, which also come on a GeoCOM line."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

from msgspec.structs import replace

from device.model.messages import UserMessage
from device.model.profiles import InstrumentProfile
from device.model.readings import Reading
from device.model.units import METRES_PER
from drivers.total_stations import flags
from drivers.total_stations.conversation import Conversation
from drivers.total_stations.faults import FrameError
from drivers.total_stations.gsi import words as wi
from drivers.total_stations.gsi.words import Word, parse_words
from drivers.total_stations.values import WHOLE_MILLIMETRE, with_constant

Words = dict[int, Word]
Value = TypeVar("Value")

_ANY_WORD = re.compile(r"\d[\d.]{4}[+-][\w+-]{6}|@[EW]", re.ASCII)
_RECORD = re.compile(r"\*?11[\d.]{4}[+-]", re.ASCII)
_INDEX_OFF = "0"
_DAMAGED = UserMessage("A damaged record came from the instrument. If it was the REC key's, record it again.")
_NO_ANGLES = UserMessage("A record with no angles came from the instrument, and is not stored.")


def reading_of(words: Words, profile: InstrumentProfile) -> Reading:
    """All that a line's words say of a pointing. A word that only informs never costs the measurement."""
    foot = METRES_PER[profile.foot]
    spoilt: list[int] = []

    def length(word: Word) -> float:
        return 0.0 if word.whole and not word.data.strip("-0") else word.length(foot)

    def informing(index: int, value: Callable[[Word], Value]) -> Value | None:
        try:
            return value(words[index]) if index in words else None
        except FrameError:
            spoilt.append(index)
            return None

    hz, zenith = (words[index].angle() if index in words else None for index in (wi.HZ, wi.ZENITH))
    slope = length(words[wi.SLOPE]) if wi.SLOPE in words else None
    horizontal, ht, constant = (
        informing(index, length) for index in (wi.HORIZONTAL, wi.TARGET_HEIGHT, wi.CONSTANT)
    )
    rough_ppm, rough_constant = informing(wi.CORRECTIONS, Word.ppm_and_constant) or (None, None)
    ppm = informing(wi.PPM, lambda word: word.number() / 10_000)
    name = informing(wi.POINT, _whole_text)
    odd = spoilt or not all(word.whole for word in words.values())
    # An odd word may have swallowed its neighbour, so it passes only beside a whole measurement.
    if odd and (profile.legacy or None in (hz, zenith, slope)):
        raise FrameError(UserMessage("a word is damaged"))
    marks = []
    if wi.POINT in spoilt:
        marks.append(flags.NAME_DAMAGED)
    if wi.TARGET_HEIGHT in spoilt:
        marks.append(flags.HEIGHT_DAMAGED)
    if wi.ZENITH in words and words[wi.ZENITH].info[1] == _INDEX_OFF:
        marks.append(flags.TILT_OFF)
    codes = (informing(index, _whole_text) or "" for index in (wi.CODE, wi.REMARK))
    reading = Reading(
        hz,
        zenith,
        slope or None,
        horizontal or None,
        edm_ppm=rough_ppm if ppm is None else ppm,
        name=name,
        ht=ht,
        code=next((code for code in codes if code.strip("0-")), None),
        flags=tuple(marks),
    )
    return with_constant(reading, rough_constant if constant is None else constant, profile)


def _whole_text(word: Word) -> str:
    if not word.whole:
        raise FrameError(UserMessage("word {index} has lost or gained a character", index=word.index))
    return word.text()


def decode(line: Conversation[Any], text: str) -> tuple[Words, Reading] | None:
    """The words and the reading in a line of text; None where it is no GSI."""
    if not _ANY_WORD.search(text):
        return None
    try:
        words = parse_words(text)
        if line.profile.legacy and len(text.removeprefix("*") + " ") % (8 + next(iter(words.values())).width):
            raise FrameError(UserMessage("the words do not stand in their columns"))
        return words, reading_of(words, line.profile)
    except FrameError:
        if _RECORD.match(text) or not line.measuring:
            line.tell(_DAMAGED, alarm=True)
        raise


def push(line: Conversation[Any], words: Words, reading: Reading, known: Reading) -> None:
    """Pass on a record. `known` holds the corrections that the instrument gave when it was last asked."""
    line.heard = True
    if reading.hz is None:
        line.tell(_NO_ANGLES, alarm=True)
        return
    # A record's own word 51 is of its very shot. What was read earlier holds only where it agrees.
    own, earlier = reading.edm_constant, known.edm_constant
    if own is None or (earlier is not None and abs(earlier - own) < WHOLE_MILLIMETRE):
        reading = replace(reading, edm_constant=earlier, reflectorless=known.reflectorless)
    if reading.edm_ppm is None:
        reading = replace(reading, edm_ppm=known.edm_ppm)
    # Two sights may give the same words, but not the same running number. Only a handshake repeats one.
    repeatable = line.profile.acknowledge or next(iter(words.values())).info.isdigit()
    line.push(reading, words if repeatable else None)
