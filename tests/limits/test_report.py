"""What the report leaves out of a large job: docs/reference/report.md."""

import pytest

from tests.tui.report.pages import read, report_on

SETUP = ["job earth=flat", "point S e=0 n=0", "point N e=0 n=100", "setup S", "shot N hz=0 hd=100"]


def report(office, lines):
    return read(report_on(office.tribrach, office.folder, [*SETUP, *lines])[0])


def details(count):
    return [f"shot D{number} hz={number * 37 % 400} hd={20 + number % 71}" for number in range(count)]


@pytest.mark.parametrize(("count", "named"), [(400, True), (401, False)])
def test_more_than_400_detail_points_are_not_named(office, count, named):
    labels = [label.text for plan in report(office, details(count)).all("svg") for label in plan.all("text")]
    assert any(label.startswith("D") and label[1:].isdigit() for label in labels) is named


@pytest.mark.parametrize(("count", "rows"), [(500, 510), (501, 500)])  # the ten worst are listed apart too
def test_of_more_than_500_observations_the_worst_500_are_listed(office, count, rows):
    page = report(office, ["angles N hz=0"] * (count - 2))
    assert sum("w" in row for row in page.rows()) == rows


@pytest.mark.parametrize(("count", "drawn"), [(39, 40), (40, 1)])
def test_of_more_than_40_ellipses_only_those_of_the_network_are_drawn(office, count, drawn):
    plan = report(office, ["shot T hz=100 hd=90", *details(count), "setup T", "shot S hz=300 hd=90"])
    assert len(plan.all("svg")[0].all("ellipse")) == drawn
