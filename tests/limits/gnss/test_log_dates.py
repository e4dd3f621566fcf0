"""How near `--date` must be to the day of an RTCM log: docs/methods/gnss-processing.md."""

from datetime import date, timedelta
from types import SimpleNamespace

import pytest

from device.gnss.time import DAY, WEEK, from_posix
from drivers.files.gnss import sources
from tests.drivers.files.gnss.test_sources import messages
from tests.raw_gnss import NOON, saved, simulated

THE_DAY = date(2024, 5, 3)
GPS, GPS_ORBITS, GLONASS = 1077, 1019, 1087


def dated(folder, numbers, given, hours=0.0):
    """How many days out a log from so many hours after noon is put, and whether a note speaks of the date."""
    start = NOON + 3600 * hours
    log = saved(folder, messages(simulated(start=start, seconds=60), numbers.__contains__))
    data = sources.load([log], given)
    return round((data.observations.times[0] - from_posix(start)) / DAY), "--date" in str(data.notes)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("hours", "noted"), [(0.2, False), (-0.2, True)])
def test_a_log_that_is_more_than_two_days_from_the_date_wins_with_a_note(tmp_path, hours, noted, sign):
    assert dated(tmp_path, (GPS, GPS_ORBITS), THE_DAY + timedelta(2 * sign), sign * hours) == (0, noted)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("number", "days", "out"), [(GPS, 3, 0), (GPS, 4, 7), (GLONASS, 0, 0), (GLONASS, 1, 1)]
)
def test_with_no_orbits_the_date_must_be_within_three_days(tmp_path, number, days, out, sign):
    assert dated(tmp_path, (number,), THE_DAY + timedelta(sign * days))[0] == sign * out


@pytest.mark.parametrize(("weeks", "out"), [(1021, 0), (1023, 1024 * WEEK // DAY)])
def test_a_log_is_put_in_the_latest_1024_weeks(tmp_path, monkeypatch, weeks, out):
    """Those end a fortnight from today."""
    clock = SimpleNamespace(date=SimpleNamespace(today=lambda: THE_DAY + timedelta(weeks=weeks)))
    monkeypatch.setattr(sources, "datetime", clock)
    assert dated(tmp_path, (GPS, GPS_ORBITS), None)[0] == out
