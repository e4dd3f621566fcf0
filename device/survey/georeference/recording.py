"""What a job must record so that it gives the same coordinates on any computer."""

from contextlib import suppress

from device.geodesy.datums import grids_of, published_datums
from device.geodesy.grid_files import file_name, find_grid, fingerprint
from device.model.book import Book
from device.model.commands import Fingerprint, Transformation
from device.model.errors import InputError
from device.survey.georeference.datum_shift import DatumShift, fingerprints_of
from device.survey.georeference.placing import origin_of


def unrecorded(book: Book) -> list[Transformation | Fingerprint]:
    """The transformations and grids that the book's coordinates rest on, and that it does not yet hold."""
    settings, transformations = book.settings, []
    with suppress(InputError):  # the assessment says what is wrong
        if settings.crs and (book.occupations or book.baselines) and (origin := origin_of(book)):
            used = DatumShift(settings, settings.crs, *origin).used
            # No shift at all is not worth keeping: the first point may only have been in the wrong place.
            transformations = [
                record for record in used if record not in settings.transformations and not record.ballpark
            ]
    records: list[Transformation | Fingerprint] = [*transformations]
    grids = [grid for record in (*settings.transformations, *transformations) for grid in grids_of(record)]
    if settings.geoid:
        grids.append(settings.geoid)
    for grid in dict.fromkeys(grids):
        if (name := file_name(grid)) not in fingerprints_of(settings):
            with suppress(InputError, OSError):
                datums = published_datums(name) if grid == settings.geoid else ()
                records.append(Fingerprint(name, fingerprint(find_grid(grid)), datums))
    return records
