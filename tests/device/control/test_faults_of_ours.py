"""No computation closes a job, stops its verdicts, or keeps its book from being printed."""

import pytest

from device.model.errors import InputError
from drivers.sessions import open_session

START = (
    "job earth=flat",
    "point A e=0 n=100",
    "point B e=100 n=0",
    "point Z e=30 n=30 control=no",
    "setup S hi=1.5",
    "shot A hz=0 hd=100",
    "shot B hz=100 hd=100",
)
WHOLE = "device.survey.assessor.Assessor.assess"
DETAIL = "device.survey.reduction.detail_points.positions_of"


@pytest.fixture
def session(tmp_path):
    with open_session(tmp_path / "job.trb") as session:
        assert session.submit(*START).result().ok
        assert session.judged().assessment.verdict == "pass"
        yield session


def goes_on(session):
    stored = session.submit("shot P9 hz=100 hd=20").result().stored
    found = session.judged().assessment
    return stored and found.verdict == "pass" and found.points["P9"].e == pytest.approx(20, abs=0.001)


@pytest.mark.parametrize("broken", [WHOLE, DETAIL])
def test_a_fault_in_an_assessment_is_a_failed_verdict(session, mocker, home, broken):
    mocker.patch(broken, side_effect=ZeroDivisionError)
    assert session.submit("shot P1 hz=50 hd=20").result().stored == (3,)
    assert session.judged().assessment.verdict == "fail"
    assert "ZeroDivisionError" in (home / "crash.log").read_text()
    mocker.stopall()
    assert goes_on(session)


def test_a_script_whose_detail_points_cannot_be_computed_comes_to_fail(tmp_path, mocker, home):
    with open_session(tmp_path / "script.trb") as session:
        session.judge_on_demand()
        assert session.submit(*START, "shot P1 hz=50 hd=20").result().ok
        mocker.patch(DETAIL, side_effect=ZeroDivisionError)
        assert session.judged().assessment.points["P1"].verdict == "fail"
        assert session.submit("shot P2 hz=60 hd=20").result().ok
        assert session.judged().assessment.verdict == "fail"
    assert "ZeroDivisionError" in (home / "crash.log").read_text()


@pytest.mark.parametrize(
    ("broken", "line"),
    [
        (WHOLE, "stake Z"),
        (WHOLE, "guide hz=50 hd=40"),
        ("device.job.draft.Draft.use_code", "shot P1 hz=50 hd=20"),
        ("device.job.draft.Draft.use_name", "point Q e=1 n=1"),
        ("device.control.controller.looked_up", "note anything"),
    ],
)
def test_a_fault_in_a_line_costs_that_line_alone(session, mocker, broken, line):
    assert session.submit("stake Z").result().ok
    book = session.judged().book
    patch = mocker.patch(broken)
    patch.side_effect = lambda *_, **__: mocker.stop(patch) or 1 / 0
    assert "ZeroDivisionError" in session.submit(line).result().error
    assert (session.view.book.shots, session.view.book.points) == (book.shots, book.points)
    assert goes_on(session)


def test_an_earlier_detail_point_that_cannot_be_computed_has_failed(session, mocker):
    session.submit("shot P1 hz=50 hd=20", "setup T hi=1.5", "angles A hz=0").result()
    session.close()
    with open_session(session.view.path) as resumed:
        found = resumed.judged().assessment
        mocker.patch(DETAIL, side_effect=ZeroDivisionError)
        assert (found.points["P1"].verdict, found.points["P1"].e) == ("fail", None)
        assert found.points.get("nowhere") is None


@pytest.mark.parametrize("broken", [WHOLE, DETAIL])
def test_the_commands_survive_a_fault(tribrach, tmp_path, mocker, monkeypatch, broken):
    monkeypatch.delenv("TRIBRACH_DEBUG")
    script = tmp_path / "day.crew"
    script.write_text("\n".join([*START, "shot P1 hz=50 hd=20"]))
    mocker.patch(broken, side_effect=ZeroDivisionError)
    shown = tribrach("show", script)
    assert (shown.status, "P1" in shown.out, "could not compute" in shown.err) == (0, True, True)
    checked = tribrach("check", script, "--json")
    assert (checked.status, checked.json["verdict"]) == (1, "fail")
    assert tribrach("report", script, tmp_path / "day.html").status in (0, 1)
    assert tribrach("export", script, tmp_path / "day.csv").status in (1, 2)
    tribrach("export", script, tmp_path / "again.crew")
    assert "shot P1" in (tmp_path / "again.crew").read_text()


def test_show_prints_a_book_that_bad_input_keeps_from_being_computed(tribrach, tmp_path, mocker):
    (tmp_path / "day.crew").write_text("\n".join(START))
    mocker.patch(WHOLE, side_effect=InputError("the geoid file has gone"))
    assert "Setup S" in tribrach("show", tmp_path / "day.crew").out
    assert tribrach("check", tmp_path / "day.crew").status == 2


def test_a_vertical_sight_and_a_stake_leave_a_job_that_can_be_read(tribrach, tmp_path):
    script = tmp_path / "day.crew"
    script.write_text("\n".join([*START, "shot U hz=0 v=0 sd=5", "shot U hz=0 v=0 sd=5", "stake Z"]))
    assert tribrach("field", tmp_path / "z.trb", "--script", script).status in (0, 1)
    assert len(tribrach("show", tmp_path / "z.trb", "--json").json["shots"]) == 4
    assert "could not compute" not in tribrach("check", tmp_path / "z.trb").out
