from datetime import UTC, datetime

import pytest

from device.gnss.time import WEEK, from_calendar, from_posix, leap_seconds, to_calendar, to_posix


def test_the_week_rollovers_fall_on_their_published_days():
    assert from_calendar(1999, 8, 22) == 1024 * WEEK
    assert from_calendar(2019, 4, 7) == 2048 * WEEK


def test_leap_seconds_agree_with_erfa():
    import erfa

    for year in range(1981, 2025):
        for month in (1, 6, 7, 12):
            assert leap_seconds(from_calendar(year, month, 15)) == erfa.dat(year, month, 15, 0.0) - 19


@pytest.mark.parametrize(("offset", "ahead"), [(-1, 17), (0, 18)])
def test_either_side_of_a_leap_second(offset, ahead):
    posix = datetime(2017, 1, 1, tzinfo=UTC).timestamp() + offset
    assert from_posix(posix) == from_calendar(2017, 1, 1, offset + ahead)
    assert to_posix(from_posix(posix)) == posix


def test_calendar_time_keeps_its_fraction():
    minute, seconds = to_calendar(from_calendar(2023, 9, 19, 42_280.992))
    assert minute == datetime(2023, 9, 19, 11, 44)
    assert seconds == pytest.approx(40.992, abs=2e-7)
