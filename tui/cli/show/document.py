"""The book as JSON."""

from msgspec.structs import asdict

from device.design.listing import listed_designs
from device.gnss.base_watch import distance_to_base
from device.language.parser import spell
from device.model.angles import DEGREE
from device.model.book import Book, Setup, Shot
from device.model.commands import Fit
from device.model.text import iso_time
from device.survey.computed_points import misfits
from device.survey.results import Assessment
from tui.cli.documents import gon
from tui.cli.show.records import other_records, why_unused
from tui.tables import placed_points


def _station(setup: Setup) -> str | None:
    return None if setup.unnamed else setup.station


def _shot(shot: Shot, book: Book) -> dict[str, object]:
    return {
        "id": shot.id,
        "station": _station(book.setups[shot.setup]),
        "target": None if shot.unnamed else shot.booked_name,
        "hz_gon": gon(shot.hz),
        "zenith_gon": gon(shot.zenith),
        "slope_m": shot.slope,
        "horizontal_m": shot.horizontal,
        "target_height_m": shot.ht,
        "code": shot.code,
        "role": shot.role,
        "prism": shot.prism,
        "constant_m": shot.constant,
        "instrument_constant_m": shot.edm_constant,
        "ppm": shot.ppm,
        "instrument_ppm": shot.edm_ppm,
        "corrected_slope_m": shot.corrected_slope,
        "dropped": shot.dropped,
        "time": None if shot.time is None else iso_time(shot.time),
    }


def book_document(book: Book, assessment: Assessment) -> dict[str, object]:
    """All that `show --json` prints."""
    return {
        "points": {
            point.name: {
                "e": point.e,
                "n": point.n,
                "h": point.h,
                "control": point.control,
                "code": point.code,
                "verdict": point.verdict,
                "plan_verdict": point.plan_verdict,
                "height_verdict": point.height_verdict,
                "plan_95_m": point.plan_95,
                "height_95_m": point.height_95,
            }
            for point in placed_points(assessment, book.aliases)
        },
        "setups": [
            {"station": _station(setup), "hi": setup.hi} for setup in book.setups if not setup.implied
        ],
        "shots": [_shot(shot, book) for shot in book.shots if not shot.implied],
        "occupations": [
            {
                "id": occupation.id,
                "name": occupation.name,
                "lat_deg": occupation.lat / DEGREE,
                "lon_deg": occupation.lon / DEGREE,
                "height_m": occupation.height,
                "antenna_m": occupation.antenna,
                "fix": occupation.fix,
                "epochs": occupation.epochs,
                "dropped": occupation.dropped,
                "antenna_offset_m": occupation.antenna_offset,
                "base": occupation.base,
                "base_id": occupation.base_id or None,
                "base_position": occupation.base_position or None,
                "base_distance_m": distance_to_base(
                    occupation.station, occupation.lat, occupation.lon, occupation.height
                ),
                "mountpoint": occupation.mountpoint or None,
            }
            for occupation in book.occupations
        ],
        "records": [
            {
                "id": item.id,
                "line": spell(table.transcribe(item), book.settings.units),
                "dropped": bool(why_unused(item)),
            }
            for table, items in other_records(book)
            for item in items
        ],
        "fits": [
            [
                {"corner": misfit.corner, "mark": misfit.mark, "de": misfit.east, "dn": misfit.north}
                for misfit in misfits(record, assessment.points, book)
            ]
            for record in book.constructions
            if isinstance(record, Fit)
        ],
        "stakes": [
            {
                "id": record,
                "name": stake.name,
                "verdict": stake.check.verdict,
                **dict(zip(("de", "dn", "dh"), stake.deviations, strict=True)),
                "chainage_m": stake.guidance and stake.guidance.chainage,
                "offset_m": stake.guidance and stake.guidance.offset,
            }
            for record, stake in assessment.stakes.items()
        ],
        "designs": [asdict(design) for design in listed_designs(book)],
        "changes": [
            {"time": None if change.time is None else iso_time(change.time), "text": change.text}
            for change in book.changes
        ],
    }
