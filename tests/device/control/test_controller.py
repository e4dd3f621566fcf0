import math

import pytest

from device.control.controller import Controller
from device.control.machine import TRANSITIONS, Signal, State
from device.job.entries import EntryKind
from device.job.journal import Journal, read_ledger
from device.model.errors import InstrumentError
from device.model.messages import UserMessage
from drivers.sessions import open_session
from drivers.total_stations import registry
from tests.field import field_at


def test_every_busy_state_can_be_left_by_the_watchdog_and_by_the_crew():
    for state in set(State) - {State.IDLE}:
        assert TRANSITIONS[state, Signal.OVERDUE][0] is TRANSITIONS[state, Signal.CANCEL][0] is State.IDLE
    for state in State:
        assert {(state, Signal.WORK), (state, Signal.BOOKING)} <= TRANSITIONS.keys()
    controller = Controller(None, None, None)
    assert {action for _, action in TRANSITIONS.values()} == controller._actions.keys()


def test_a_shot_is_on_the_disk_when_it_is_acknowledged(field, job):
    assert field.do("shot A", "A").stored == (1,)
    (shot,) = read_ledger(job).book.shots
    # From the scenario's grid coordinates, through UTM's scale and a height of 302 m.
    ground = math.hypot(55.832, 106.266) / 0.9996 * (1 + 302 / 6.38e6)
    assert shot.slope == pytest.approx(math.hypot(ground, 0.752), abs=0.003)
    assert shot.precision.hz == pytest.approx(
        field.session.equipment.catalogue.instrument("ts16").precision.hz
    )
    assert shot.precision.ppm == 1.5


def test_a_failed_measurement_stores_no_shot_but_keeps_the_height_typed(field):
    field.world.blocked = True
    outcome = field.attempt("shot A ht=2.15 prism=leica-360", "A")
    assert (outcome.status, outcome.stored, field.book.shots) == (3, (), ())
    assert "no target" in outcome.error
    field.world.blocked = False
    field.do("shot A")
    assert (field.book.shots[0].ht, field.book.shots[0].prism) == (2.15, "leica-360")


def test_nothing_is_measured_for_a_line_that_cannot_be_booked(job):
    with field_at(job, set_up=False) as field:
        field.wait(5)
        sent = len(field.session.wire)
        assert "not set up" in field.attempt("shot A").error
        assert len(field.session.wire) == sent


def test_while_measuring_work_is_refused_and_corrections_are_taken(field):
    field.do("shot A", "A")
    field.station.distance_seconds = 5
    slow = field.session.submit("shot B")
    field.wait(1)
    assert (field.session.view.state, field.session.view.doing) == (State.ASKING, "Measuring")
    for line in ("shot C", "setup T1", "undo"):
        assert "must wait" in field.attempt(line).error
    assert field.do("edit 1 code=BOLT").stored == ()
    field.wait(slow)
    assert slow.result().stored == (2,)
    assert [(shot.target, shot.code) for shot in field.book.shots] == [("A", "BOLT"), ("B", "")]


def test_the_reply_to_a_cancelled_shot_is_not_taken_for_the_next(field):
    field.world.aim("A", 1.7)
    field.station.distance_seconds = 3
    cancelled = field.session.submit("shot A")
    field.wait(1)
    field.do("cancel")
    assert cancelled.result().status == 3
    field.do("shot B", "B")
    assert [(shot.target, round(shot.slope)) for shot in field.book.shots] == [("B", 128)]


def test_the_watchdog_ends_a_request_that_a_driver_forgets(job, mocker):
    forgetful = mocker.Mock(
        deadline=None, **{f"{call}.return_value": [] for call in ("begin", "receive", "abandon")}
    )
    mocker.patch.object(registry, "protocol_for", return_value=forgetful)
    with field_at(job) as field:
        outcome = field.attempt("shot A")
        assert (outcome.status, field.session.view.state) == (3, State.IDLE)
        forgetful.abandon.assert_called_once()
    job.unlink()


def test_a_laptop_that_wakes_asks_nothing_until_the_instrument_has_answered(field):
    field.wait(1)
    before = len(field.session.wire)
    field.clock.time += 4 * 3600
    field.station.battery_percent = 40
    field.wait(5)
    assert len(field.session.wire) == before
    field.do("shot A", "A")
    field.wait(5)
    assert field.session.view.instrument.identity.battery_percent == 40
    assert field.session.view.instrument.problem is None


def test_a_resumed_job_has_the_same_setup_heights_prism_and_next_name(job):
    with field_at(job) as field:
        field.do("shot 101 ht=1.85 prism=leica-mini", "101")
        before = field.book
    with field_at(job, set_up=False) as field:
        assert (field.book.setup, field.book.ready) == (before.setup, before.ready)
        field.do("shot", "102")
        shot = field.book.shots[1]
        assert (shot.station, shot.target, shot.ht, shot.prism) == ("S1", "102", 1.85, "leica-mini")


def test_a_password_typed_by_mistake_never_reaches_the_job(job):
    with field_at(job) as field:
        assert "s3cret" not in field.attempt("ntrip://crew:s3cret@caster.example/M").error
    assert b"s3cret" not in job.read_bytes()


def test_an_occupation_averages_only_epochs_that_pass(job):
    with field_at(job, receiver="nmea") as field:
        field.world.place_pole("BM1", 2.0)
        field.receiver.conditions.quality = 5
        refused = field.attempt("occupy BM1 antenna=2")
        assert (refused.status, field.book.occupations) == (3, ())
        assert "float" in refused.error
        pending = field.session.submit("occupy BM1 epochs=4")
        field.wait(3)
        field.receiver.conditions.quality = 4
        field.wait(pending)
        (occupation,) = field.book.occupations
        assert (occupation.epochs, occupation.fix, occupation.antenna) == (4, "fixed", 2.0)
        assert occupation.refused >= 2
        point = field.session.judged().assessment.points["BM1"]
        assert (point.e, point.n, point.h) == pytest.approx(field.scenario.points["BM1"], abs=0.03)


def test_a_silent_receiver_goes_stale_by_itself(job):
    with field_at(job, receiver="nmea") as field:
        field.wait(5)
        assert field.session.view.gnss.words == "RTK fixed"
        field.receiver.conditions.silent = True
        field.wait(3.1)
        assert field.session.view.gnss.words == "stale"
        assert "silent" in field.attempt("occupy X").error


def test_a_shot_from_the_rec_key_is_kept_even_before_any_setup(job):
    with field_at(job, "gsi", set_up=False) as field:
        field.wait(10)
        field.world.aim("A", 1.7)
        field.station.press_rec("77", 1.7, field.clock.time)
        field.wait(3)
        (shot,) = field.book.shots
        assert (shot.target, round(shot.slope), field.book.setup.unnamed) == ("77", 120, True)


def test_a_receiver_that_sends_no_position_is_not_called_silent(job, mocker):
    with field_at(job, receiver="nmea") as field:
        poll = field.receiver.poll
        mocker.patch.object(field.receiver, "poll", lambda now: poll(now).replace(b"$", b"\xfe"))
        assert "sends data, but no new position" in field.attempt("occupy X").error


def test_a_line_stamped_before_a_deadline_that_is_due_replays_alike(job):
    """Reading twice asks again at once. The `job` fixture holds the replay against what happened."""
    with field_at(job) as field:
        session, station = field.session, field.session._controller.context.station
        field.do("edm twice=yes")
        receive, stamp = station.receive, field.clock.time

        def receive_and_cross(data, now):
            heard = receive(data, now)
            if station.deadline == now:
                session._post(lambda: session._carry_out(["note crossed"], lambda _: None, stamp))
            return heard

        station.receive = receive_and_cross
        field.do("shot A", "A")
        assert [change.text for change in field.book.changes] == ["crossed"]


def test_a_stake_does_not_take_over_the_next_name(field):
    field.do("shot 101", "101")
    field.do("stake A")
    field.do("staked A.stk2", "A")
    assert field.book.ready.name == "102"


def test_the_loss_of_a_port_reaches_the_crew_as_a_message_and_the_journal_in_english(job, mocker):
    cause = UserMessage("{port} is gone.", port="COM3")
    mocker.patch("drivers.ports.port.open_port", side_effect=InstrumentError(cause))
    with open_session(job) as session:
        session.submit("connect instrument=ts16@COM3").result()
        view = session.judged()
    assert view.instrument.problem is cause
    assert view.messages[-1].text.sentences[0].template == "{port} is gone."
    with Journal(job) as journal:
        assert [entry.body for entry in journal.entries(EntryKind.DOWN)] == [b"COM3 is gone."]
