"""RTCM 3 ephemerides: 1019 GPS, 1020 GLONASS, 1042 BeiDou, 1044 QZSS, 1045 and 1046 Galileo."""

from collections.abc import Callable

from device.gnss.ephemerides import Ephemeris
from device.gnss.time import DAY, GLONASS_INTERVAL, MOSCOW_LEAD, from_calendar
from drivers.receivers import navigation
from drivers.receivers.bits import Bits, Layout
from drivers.receivers.weeks import Calendar


def _orbit(toe: str, radial: str = "s16 -5", angular: str = "s16 -29") -> str:
    return (
        f"crs {radial}, motion_difference s16 -43, mean_anomaly s32 -31, cuc {angular}, eccentricity u32 -33,"
        f"cus {angular}, sqrt_a u32 -19, {toe}, cic {angular}, node s32 -31, cis {angular},"
        f"inclination s32 -31, crc {radial}, perigee s32 -31, node_rate s24 -43"
    )


_GPS_CLOCK = "toc u16 4, clock_drift_rate s8 -55, clock_drift s16 -43, clock_bias s22 -31"
_GPS = Layout(
    f"number u6, week u10, ura u4, _ u2, inclination_rate s14 -43, issue u8, {_GPS_CLOCK}, clock_issue u10,"
    f"{_orbit('toe u16 4')}, group_delay s8 -31, health u6"
)
_QZSS = Layout(
    f"number u4, {_GPS_CLOCK}, issue u8, {_orbit('toe u16 4')}, inclination_rate s14 -43, _ u2, week u10,"
    "ura u4, health u6, group_delay s8 -31, clock_issue u10"
)
_BEIDOU = Layout(
    "number u6, week u13, ura u4, inclination_rate s14 -43, issue u5, toc u17 3, clock_drift_rate s11 -66,"
    f"clock_drift s22 -50, clock_bias s24 -33, clock_issue u5, {_orbit('toe u17 3', 's18 -6', 's18 -31')},"
    "tgd1 s10, tgd2 s10, health u1"
)
_GALILEO = (
    "number u6, week u12, issue u10, sisa u8, inclination_rate s14 -43, toc_minutes u14,"
    f"clock_drift_rate s6 -59, clock_drift s21 -46, clock_bias s31 -34, {_orbit('toe_minutes u14')},"
    "group_delay s10 -32"
)
_FNAV = Layout(f"{_GALILEO}, e5a_health u2, e5a_invalid u1")
_INAV = Layout(
    f"{_GALILEO}, second_group_delay s10 -32, e5b_health u2, e5b_invalid u1, e1_health u2, e1_invalid u1"
)
_GLONASS = Layout(
    "number u6, channel u5, _ u16, health u1, _ u1, tb u7, vx m24 -20, x m27 -11, ax m5 -30,"
    "vy m24 -20, y m27 -11, ay m5 -30, vz m24 -20, z m27 -11, az m5 -30, _ u1, gamma m11 -40, _ u2,"
    "malfunction u1, tau m22 -30, _ u5, age u5, _ u5, day u11, _ u2, has_year u1, _ u43, leap_year u5"
)

MESSAGES: dict[int, tuple[str, Layout, Callable[[str, navigation.Fields, Calendar], Ephemeris]]] = {
    1019: ("G", _GPS, navigation.gps_ephemeris),
    1020: ("R", _GLONASS, navigation.glonass_ephemeris),
    1042: ("C", _BEIDOU, navigation.beidou_ephemeris),
    1044: ("J", _QZSS, navigation.gps_ephemeris),
    1045: ("E", _FNAV, navigation.galileo_ephemeris),
    1046: ("E", _INAV, navigation.galileo_ephemeris),
}


def read_ephemeris(bits: Bits, message: int, calendar: Calendar) -> Ephemeris | None:
    """From just after the message number. None for the empty message of a satellite not yet heard."""
    system, layout, build = MESSAGES[message]
    fields = layout.read(bits)
    if not fields["number"] or not fields.get("sqrt_a", fields.get("x")):
        return None
    if system == "R" and fields["has_year"] and fields["day"] and fields["leap_year"]:
        start = from_calendar(1992 + 4 * int(fields["leap_year"]), 1, 1)
        calendar.state_day(start + (fields["day"] - 1) * DAY + fields["tb"] * GLONASS_INTERVAL - MOSCOW_LEAD)
    return build(f"{system}{int(fields['number']):02d}", fields, calendar)
