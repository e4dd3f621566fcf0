"""Mistakes in what was read, or in how it is reduced, in a crew's words."""

from msgspec.structs import replace

from device.adjust.columns import ANGULAR, CODES, VECTOR
from device.adjust.network import ObservationKind
from device.geodesy.reductions import EARTH_RADIUS
from device.model.commands import SetJob
from device.model.messages import CrewLine, UserMessage
from device.survey.blunders.corrected_network import CURVED_EARTH, FLAT_EARTH, GROUND
from device.survey.blunders.hypotheses import OF_CONTROL, Form
from device.survey.blunders.subject import SLIGHT_ANGLE, Subject, id_ranges
from device.survey.blunders.wrong_units import FOOT, unit_factor
from device.survey.quality.faults import DISTANCES
from device.survey.results import Suspect, ToMeasure

_LARGEST_IN_PPM = 1.5e-3
"""A larger error of scale is told as a factor, since no weather or projection gives so much."""
_SAME_DISTANCE = 0.05
"""Metres within which a fitted distance is the booked one in another unit."""
_EARTHS = {
    FLAT_EARTH: (
        UserMessage("The readings fit a flat Earth, as if they were reduced already."),
        "job earth=flat",
        SetJob(earth="flat"),
    ),
    CURVED_EARTH: (
        UserMessage("The readings fit a curved Earth, and the job's is flat."),
        "job earth=curved",
        SetJob(earth="curved"),
    ),
    GROUND: (
        UserMessage("The readings fit the control as ground coordinates, not on the job's grid."),
        "job crs=none",
        SetJob(crs=None),
    ),
}
"""By the model that the readings fit: the sentence, and its correction as a crew line and as a command."""


def about_direction(subject: Subject) -> Suspect:
    if subject.hypothesis.form is Form.UNIT:
        return _angle_unit(subject)
    if subject.first.kind in (ObservationKind.BEARING, ObservationKind.ASTRO_AZIMUTH):
        return _bearing(subject)
    size, reach = subject.size, subject.reach
    words: dict[str, object] = {"sight": subject.what, "angle": subject.angle(size)}
    if reach and abs(size) < SLIGHT_ANGLE:
        words["offset"] = subject.length(size * reach)
        right = UserMessage("The direction of {sight} is {offset} too far right ({angle}).", **words)
        left = UserMessage("The direction of {sight} is {offset} too far left ({angle}).", **words)
    else:
        right = UserMessage("The direction of {sight} is {angle} too large.", **words)
        left = UserMessage("The direction of {sight} is {angle} too small.", **words)
    brief = UserMessage("the direction of {sight}", sight=subject.what)
    return replace(subject.dropped(brief, right if size > 0 else left), angular=True)


def _bearing(subject: Subject) -> Suspect:
    words = {"line": subject.what, "angle": subject.angle(subject.size)}
    if subject.size > 0:
        sentence = UserMessage("The bearing of {line} is {angle} too large.", **words)
    else:
        sentence = UserMessage("The bearing of {line} is {angle} too small.", **words)
    brief = UserMessage("the bearing of {line}", line=subject.what)
    return replace(subject.dropped(brief, sentence), angular=True)


def _angle_unit(subject: Subject) -> Suspect:
    if subject.hypothesis.factors[0] > 1:
        sentence = UserMessage("The angles of {shots} fit as degrees, not as gon.", shots=subject.what)
    else:
        sentence = UserMessage("The angles of {shots} fit as gon, not as degrees.", shots=subject.what)
    action = UserMessage("Check the unit in the instrument and in the job, and enter the readings again.")
    return replace(subject.suspect(UserMessage("the unit of the angles"), sentence, action), angular=True)


def about_zenith(subject: Subject) -> Suspect:
    size, reach = subject.size, subject.reach
    if not ANGULAR[CODES[subject.first.kind]]:
        return _height_difference(subject)
    words: dict[str, object] = {"sight": subject.what, "angle": subject.angle(size)}
    if reach and abs(size) < SLIGHT_ANGLE:
        words["offset"] = subject.length(size * reach)
        large = UserMessage("The zenith angle of {sight} aims {offset} too low ({angle}).", **words)
        small = UserMessage("The zenith angle of {sight} aims {offset} too high ({angle}).", **words)
    else:
        large = UserMessage("The zenith angle of {sight} is {angle} too large.", **words)
        small = UserMessage("The zenith angle of {sight} is {angle} too small.", **words)
    brief = UserMessage("the zenith angle of {sight}", sight=subject.what)
    return replace(subject.dropped(brief, large if size > 0 else small), angular=True)


def _height_difference(subject: Subject) -> Suspect:
    words = {"line": subject.what, "error": subject.length(subject.size)}
    if subject.size > 0:
        sentence = UserMessage("The height difference of {line} is {error} too large.", **words)
    else:
        sentence = UserMessage("The height difference of {line} is {error} too small.", **words)
    return subject.dropped(UserMessage("the height difference of {line}", line=subject.what), sentence)


def about_distance(subject: Subject) -> Suspect:
    size, first = subject.size, subject.first
    words = {"sight": subject.what, "error": subject.length(size)}
    if VECTOR[CODES[first.kind]]:
        brief = UserMessage("the vector of {sight}", sight=subject.what)
        return subject.dropped(brief, UserMessage("The vector of {sight} is {error} out.", **words))
    factor = unit_factor(first.value, first.value - size, _SAME_DISTANCE) if first.kind in DISTANCES else None
    if factor == FOOT:
        sentence = UserMessage("The distance of {sight} is {error} too long, as if it were in feet.", **words)
    elif factor:
        sentence = UserMessage(
            "The distance of {sight} is {error} too short, as if it were in metres.", **words
        )
    elif size > 0:
        sentence = UserMessage("The distance of {sight} is {error} too long.", **words)
    else:
        sentence = UserMessage("The distance of {sight} is {error} too short.", **words)
    suspect = subject.dropped(UserMessage("the distance of {sight}", sight=subject.what), sentence)
    if len(set(map(frozenset, subject.lines))) == 1:
        return suspect
    action = UserMessage("Look for an offset or a constant in the instrument, and measure them again.")
    return replace(suspect, action=action, remedy=())


def about_prism_constant(subject: Subject) -> Suspect:
    words = {"shots": subject.what, "error": subject.length(subject.size)}
    if subject.size > 0:
        sentence = UserMessage(
            "Every distance of {shots} is {error} too long, as with a wrong prism constant.", **words
        )
    else:
        sentence = UserMessage(
            "Every distance of {shots} is {error} too short, as with a wrong prism constant.", **words
        )
    action = UserMessage("Read the constant on the prism, and the one that is set in the instrument.")
    suspect = subject.suspect(
        UserMessage("the prism constant of {shots}", shots=subject.what), sentence, action
    )
    if not subject.shots:
        return suspect
    setups, first = {shot.setup for shot in subject.shots}, subject.shots[0]
    prism = (first.constant, first.edm_constant)
    alike = [
        shot.id
        for shot in subject.book.shots
        if shot.setup in setups and (shot.constant, shot.edm_constant) == prism
    ]
    label = UserMessage("the prism constant of {shots}", shots=subject.which)
    booked = (first.edm_constant or 0.0) + first.added_constant
    return replace(suspect, to_measure=(ToMeasure("constant", id_ranges(alike), booked, label),))


def about_scale(subject: Subject) -> Suspect:
    unit = subject.hypothesis.factors
    size = 1 - unit[0] if unit else subject.size
    shots, brief = subject.what, UserMessage("the scale of {shots}", shots=subject.what)
    action = UserMessage("Look for distances or coordinates in the wrong unit, such as feet for metres.")
    if unit:
        brief = UserMessage("the unit of the distances")
    if subject.hypothesis.name == OF_CONTROL:
        brief = UserMessage("the unit of the control")
        in_metres = UserMessage(
            "The control is 3.28 times too small for the distances, as if it were in metres."
        )
        in_feet = UserMessage("The control is 3.28 times too large for the distances, as if it were in feet.")
        sentence = in_metres if size > 0 else in_feet
    elif unit and size > 0:
        sentence = UserMessage(
            "The distances of {shots} are 3.28 times too long, as if they were in feet.", shots=shots
        )
    elif unit:
        sentence = UserMessage(
            "The distances of {shots} are 3.28 times too short, as if they were in metres.", shots=shots
        )
    elif abs(size) > _LARGEST_IN_PPM:
        sentence = UserMessage(
            "The distances of {shots} are {factor:.4f} times what they should be.",
            shots=shots,
            factor=1 / (1 - size),
        )
    else:
        longest = max(read.value for read in subject.readings)
        words = {"shots": shots, "error": subject.length(size * longest), "ppm": abs(size) * 1e6}
        long = UserMessage("The distances of {shots} are up to {error} too long ({ppm:.0f} ppm).", **words)
        short = UserMessage("The distances of {shots} are up to {error} too short ({ppm:.0f} ppm).", **words)
        sentence = long if size > 0 else short
        action = UserMessage(
            "Look for a scale factor or wrong weather in the instrument, or a missing {line}.",
            line=CrewLine("job crs="),
        )
    return replace(subject.suspect(brief, sentence, action), size=size)


def about_refraction(subject: Subject) -> Suspect:
    size, factors = subject.size, subject.hypothesis.factors
    # A factor is s / 2R, so the height at the end of its sight is out by k·s² / 2R.
    offsets = [2 * EARTH_RADIUS * factor**2 * size for factor in factors]
    sentence = UserMessage(
        "The heights of {shots} are up to {error} out, as with a refraction coefficient of {fitted:.2f}.",
        shots=subject.what,
        error=subject.length(max(offsets, key=abs)),
        fitted=subject.book.settings.refraction + size,
    )
    action = UserMessage("Take the height from a nearer point, or measure the zenith angles from both ends.")
    return subject.suspect(UserMessage("refraction"), sentence, action)


def _grid(subject: Subject) -> Suspect:
    longest, crs = max(read.value for read in subject.readings), subject.book.settings.crs
    words = {"error": subject.length(subject.size * longest), "ppm": abs(subject.size) * 1e6, "crs": crs}
    if crs is None:
        sentence = UserMessage(
            "Distances miss the control by up to {error} ({ppm:.0f} ppm), as on a grid that the job lacks.",
            **words,
        )
    else:
        sentence = UserMessage(
            "Distances miss the control by up to {error} ({ppm:.0f} ppm), as if its grid were not {crs}.",
            **words,
        )
    action = UserMessage(
        "Find out which grid the control is on, and set it with {line}.", line=CrewLine("job crs=")
    )
    return subject.suspect(UserMessage("the job's grid"), sentence, action)


def about_earth_model(subject: Subject) -> Suspect:
    if subject.hypothesis.form is Form.SCALED:
        return replace(_grid(subject), station=None, target=None)
    sentence, line, remedy = _EARTHS[subject.hypothesis.name or ""]
    action = UserMessage("If that is so, set {line}.", line=CrewLine(line))
    suspect = subject.suspect(UserMessage("the model of the Earth"), sentence, action, remedy)
    return replace(suspect, station=None, target=None)
