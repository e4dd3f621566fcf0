"""Where a base's antenna stands, on the receiver's datum, when it is set up over a point of the job."""

import math

import numpy as np

from device.geodesy.ellipsoid import WGS84
from device.model.book import Book
from device.model.errors import InputError
from device.model.fixes import Fix
from device.model.messages import Length, UserMessage
from device.model.verdict import Verdict
from device.survey.georeference.baselines import geocentric_place
from device.survey.georeference.placing import Placing, origin_of
from device.survey.results import Position

FARTHEST_FROM_OWN_FIX = 25.0
"""Metres. A receiver's own position is good to a few, so beyond this the point or its height is wrong."""


def antenna_over(
    book: Book, name: str, point: Position | None, lift: float, own: Fix | None
) -> tuple[float, ...]:
    """Geocentric X, Y and Z, such that a rover of this base reads the job's coordinates.

    The receiver's `own` fix checks them.
    """
    if point is None or point.e is None or point.n is None or point.h is None:
        raise InputError(UserMessage("{name} needs e, n and h to carry a base", name=name), field="name")
    if point.verdict is Verdict.FAIL:
        raise InputError(
            UserMessage("{name} has failed a check, so it cannot carry a base", name=name), field="name"
        )
    origin = origin_of(book)
    placing = Placing(book, *origin) if origin else None
    if placing is None or not placing.site.has_plan:
        raise InputError(
            UserMessage("a base needs the job's place on the globe: set job crs=EPSG:n, or calibrate")
        )
    settings = book.settings
    if not (placing.has_heights and (settings.heights or settings.geoid or placing.site.height_fit)):
        cause = UserMessage(
            "a base needs to know the kind of the job's heights: say job geoid=FILE or job "
            "heights=ellipsoidal"
        )
        raise InputError(cause)
    wanted = np.array([point.e, point.n, point.h + lift])
    position = geocentric_place(placing.site, placing.origin, wanted)
    if not np.abs(placing.site.place(np.array([WGS84.geographic(position)]))[0] - wanted).max() < 0.001:
        raise InputError(UserMessage("{name} lies off the job's grid or its geoid", name=name), field="name")
    if own and own.type and own.lat is not None and own.lon is not None and own.height is not None:
        apart = math.dist(WGS84.geocentric(own.lat, own.lon, own.height), position)
        if apart > FARTHEST_FROM_OWN_FIX:
            cause = UserMessage(
                "the receiver stands {apart} from {name} by its own fix: check the point, the CRS and the "
                "kind of heights",
                apart=Length(apart, settings.units),
                name=name,
            )
            raise InputError(cause, field="name")
    return tuple(position.round(4).tolist())
