"""Retries, reading twice and implausible distances: docs/reference/protocols.md and
docs/reference/profiles.md.
"""

import math

import pytest

from device.control.retries import RetryingProtocol
from device.model.readings import Fault, FaultKind, Reading
from device.model.stations import Done
from tests.drivers.total_stations.bench import Bench, Scripted, profile_of

MGON = math.pi / 200_000
GOOD, GARBLED = Reading(1.0, 1.5, 50.0), Fault(FaultKind.GARBLED, "Damaged.")


class Answers:
    """A protocol that gives each of its answers after `delay` seconds."""

    def __init__(self, answers, delay):
        self.left, self.delay, self.deadline = list(answers), delay, None

    def begin(self, request, now):
        self.deadline = now + self.delay
        return []

    def expire(self, now):
        self.deadline = None
        return [Done(self.left.pop(0))]


def shot(*answers, twice=False, delay=0.5):
    profile = profile_of("topcon", read_twice=twice)
    bench = Bench(profile, Scripted(lambda _: None))
    bench.protocol = RetryingProtocol(Answers(answers, delay), profile)
    return bench.shoot()


@pytest.mark.parametrize(("failures", "answer"), [(3, GOOD), (4, GARBLED)])
def test_there_are_three_more_tries(failures, answer):
    assert shot(*[GARBLED] * failures, GOOD) == answer


@pytest.mark.parametrize(("delay", "answer"), [(20.9, GOOD), (21.1, GARBLED)])
def test_none_starts_later_than_21_seconds_after_the_key(delay, answer):
    assert shot(GARBLED, GOOD, delay=delay) == answer


@pytest.mark.parametrize(("hz", "zenith", "slope"), [(MGON, 0, 0), (0, -MGON, 0), (0, 0, 0.002)])
@pytest.mark.parametrize(("share", "agrees"), [(0.99, True), (1.01, False)])
def test_two_readings_agree_within_1_mgon_and_2_mm(hz, zenith, slope, share, agrees):
    second = Reading(1.0 + share * hz, 1.5 + share * zenith, 50.0 + share * slope)
    assert shot(GOOD, second, GOOD, twice=True) == (second if agrees else GOOD)


@pytest.mark.parametrize(("strays", "stored"), [(3, True), (4, False)])
def test_it_reads_five_times_at_most(strays, stored):
    others = [Reading(1.0, 1.5, 51.0 + step) for step in range(strays)]
    assert (shot(GOOD, *others, GOOD, twice=True) == GOOD) is stored


@pytest.mark.parametrize(("slope", "believed"), [(12_000.0, True), (12_000.001, False)])
def test_a_distance_beyond_12_km_is_taken_for_damage(slope, believed):
    far = Reading(1.0, 1.5, slope)
    assert shot(far, GOOD) == (far if believed else GOOD)


@pytest.mark.parametrize(("apart", "agrees"), [(0.00049, True), (0.00051, False)])
def test_two_staff_readings_agree_within_half_a_millimetre(apart, agrees):
    first, second = (Reading(1.0, 1.5, 50.0, staff=1.5 + more) for more in (0, apart))
    assert shot(first, second, first, twice=True) == (second if agrees else first)
