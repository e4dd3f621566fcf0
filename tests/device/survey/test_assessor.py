import contextlib
import math
import random

import msgspec
import pytest
from msgspec.structs import replace

from device.job.ledger import Ledger
from device.language.parser import parse
from device.model import commands as verbs
from device.model.angles import GON
from device.model.errors import InputError
from device.model.verdict import Verdict, share_of
from device.survey.assessor import Assessor, assess
from device.survey.network.job_network import whole_network
from device.survey.verdicts import adjusted_job
from tests.device.survey import ground
from tests.device.survey.ordinary_jobs import KINDS, make
from tests.device.survey.scripts import FREE_STATION, ledger, setup, shot


def same(one, other):
    """Details computed alone and in a batch may differ in the last digit."""
    assert replace(one, points={}) == replace(other, points={})
    assert list(one.points) == list(other.points)
    for name, point in one.points.items():
        mine, theirs = (msgspec.structs.astuple(each)[:-1] for each in (point, other.points[name]))
        assert mine == pytest.approx(theirs, abs=1e-8)


def _mischief(chance, count):
    """Any line that a crew might type, sensible or not."""
    name, other, number = (
        chance.choice("ABST12"),
        chance.choice(["K1", "T1", "A", "1"]),
        chance.randint(1, max(count, 1)),
    )
    reading = {
        "hz": chance.uniform(0, math.tau),
        "v": chance.choice([None, 0.0, 1.5, 4.7, math.pi]),
        "sd": chance.choice([None, 0.01, 30.0, 5e4]),
    }
    return chance.choice(
        [
            *[verbs.Shoot(None, hz=reading["hz"], v=1.55, sd=chance.uniform(3, 80))] * 6,
            verbs.Shoot(name, **reading),
            verbs.Shoot(other, **reading, across=1.0),
            verbs.CheckShot(other, **reading),
            verbs.RemoteHeight(None, hz=1.0, v=reading["v"]),
            verbs.AngleOffset(None, hz=1.0),
            verbs.Stake(other),
            verbs.Staked(None, **reading),
            verbs.SetUp(name),
            verbs.Drop(str(number)),
            verbs.Edit(str(number), ht=1.0),
            verbs.Edit(str(number), name=other),
            verbs.Split(number),
            verbs.Same(name, other),
            verbs.SetPoint(name, 5010.0, 2010.0, chance.choice([None, 100.0]), control=chance.random() < 0.5),
            verbs.Release(other),
            verbs.Hold(name, other, bearing=1.0),
            verbs.SetJob(earth="curved"),
            verbs.Undo(),
        ]
    )


@pytest.mark.parametrize("seed", range(4))
def test_a_remembering_assessor_equals_a_fresh_one_whatever_is_typed(seed):
    chance, job, assessor = random.Random(seed), Ledger(), Assessor()
    plan = ground.free_station(chance, 3) if seed % 2 else ground.traverse(chance, 2)
    for record in ground.records(replace_faces(plan), seed):
        for each in (record, *[_mischief(chance, len(job.book.shots))] * (chance.random() < 0.6)):
            with contextlib.suppress(InputError):
                job.add([each])
            same(assessor.assess(job.book), assess(job.book))


def among_details(script, chance):
    """The lines, with runs of details after their shots: near and far, on other poles, and onto marks."""
    count = 0
    for line in script.splitlines():
        yield line
        if not line.startswith("shot") or chance.random() < 0.6:
            continue
        reach, growth = chance.choice([(8, 5), (40, 0), (300, 150), (900, 0), (900, -200)])
        for step in range(4):
            count += 1
            far, hz, v = reach + growth * step, chance.uniform(0, 400), chance.choice([100, 97.5, 302])
            reading = chance.choice([f"v={v} sd={far}"] * 5 + [f"hd={far}", f"v={v} hd={far}", f"v={v}"])
            pole = chance.choice([""] * 7 + ["ht=2.15"])
            yield f"shot X{count} {pole} hz={hz:.4f} {reading}"
        yield f"shot X{count}b {line.split(maxsplit=2)[2]}"


@pytest.mark.parametrize(
    ("seed", "kind", "blunder"),
    [*((seed, kind, None) for seed, kind in enumerate(KINDS)), (0, "backsight", "pole_height")],
)
def test_details_that_are_added_one_by_one_give_what_a_fresh_assessment_does(seed, kind, blunder):
    lines = list(among_details(make(seed, 0, kind, blunder)[0], random.Random(seed)))[:40]
    job, assessor, earlier = Ledger.begun(), Assessor(), []
    for line in lines:
        if command := parse(line, job.book.settings.units):
            job.add([command])
            earlier.append((assessor.assess(job.book), assess(job.book)))
    for live, fresh in earlier:  # what came later must have left each as it was
        same(live, fresh)


def test_a_run_of_ever_weaker_details_rewords_the_warning_and_recomputes_nothing(mocker):
    job, assessor = ledger(FREE_STATION, "job purpose=precise", "shot F0 hz=10 v=99 sd=900"), Assessor()
    assessor.assess(job.book)
    layout = mocker.spy(adjusted_job, "JobNetwork")
    for name, slope, weakest in (("F1", 950.0, "F1"), ("F2", 950.0, "F1"), ("F3", 990.0, "F3")):
        job.add([verbs.Shoot(name, hz=10 * GON, v=99 * GON, sd=slope)])
        assert assessor.assess(job.book).headline.reason.startswith(f"{weakest} may be")
    assert not layout.called


def replace_faces(plan):
    return ground.Plan(plan.places, plan.control, plan.visits)


def test_a_detail_recomputes_nothing_and_a_sight_only_its_own_part(mocker):
    job, assessor = ledger(FREE_STATION, setup("T", "A", "B", "C")), Assessor()
    before = assessor.assess(job.book)
    assert assessor.assess(job.book) is before
    judge, layout = mocker.spy(adjusted_job, "judge_subnetwork"), mocker.spy(adjusted_job, "JobNetwork")
    job.add([verbs.Shoot("N1", hz=1.0, v=1.5, sd=20.0)])
    assert "N1" in assessor.assess(job.book).points and "N1" not in before.points
    assert not layout.called
    job.add(ledger(FREE_STATION, shot("T", "D")).steps[-1].records[-1:])
    assessor.assess(job.book)
    assert [call.args[0].stations[0].name for call in judge.call_args_list] == ["T"]


def test_the_levels_of_all_tests_of_a_job_add_up_to_little():
    assert share_of(1) == 1
    assert sum(share_of(ordinal) for ordinal in range(1, 100_000)) < 1.8


def test_a_sound_job_of_many_setups_does_not_cry_wolf():
    chance = random.Random(4)
    plan = ground.free_station(chance, 4)
    places = plan.places | {f"S{number}": (5000.0 + number / 10, 2000.0, 100.0) for number in range(150)}
    visits = tuple(ground.Visit(name, 1.5, plan.visits[0].targets) for name in places if name[0] == "S")
    found = assess(ground.book(ground.Plan(places, plan.control, visits), 1))
    assert found.verdict is Verdict.PASS


def test_the_whole_network_holds_the_details_that_are_asked_for():
    book = ledger(FREE_STATION, shot("S", "P"), shot("S", "Q"), setup("T", "A", "B")).book
    assert {one.end for one in whole_network(book).observations} == set("ABCDPQ")
    assert {one.end for one in whole_network(book, ["Q"]).observations} == set("ABCDQ")
