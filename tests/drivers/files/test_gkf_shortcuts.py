"""The quick ways of reading a large Gama network give what the long way gives, errors included."""

import random

import pytest

from device.model.errors import InputError
from drivers.files.gama import reader as gkf
from drivers.files.gama.sights import SIGHTS, SightReader

ODD_VALUES = [
    "0",
    "-0",
    "-3",
    "200",
    "200.0001",
    "399.9999",
    "400",
    "1e12",
    "1e-13",
    "nan",
    "1_0",
    "",
    "1-2-3",
]
ODD_ATTRIBUTES = [
    'stdev=""',
    'stdev="0"',
    'to_dh="1.2"',
    'from_dh="1.4"',
    'from="P1"',
    'extern="x"',
    'vall="1"',
]
ODD_TARGETS = ["new", " P2 ", "", "P0"]


def sight(chance):
    def seldom(choices, usual):
        return chance.choice(choices) if chance.random() < 0.02 else usual

    tag = seldom(["angle", "dh"], chance.choice([tag for tag in SIGHTS if tag != "angle"]))
    target = seldom(ODD_TARGETS, f"P{chance.randint(1, 4)}")
    value = seldom(ODD_VALUES, f"{chance.uniform(0, 220):.4f}")
    more = seldom(ODD_ATTRIBUTES, chance.choice(["", 'stdev="3.5"']))
    return f'<{tag} to="{target}" val="{value}" {more}>{seldom(["<a/>"], "")}</{tag}>'


def network(chance):
    hand = chance.choice(["left", "right"])
    lines = [
        f'<gama-local><network angles="{hand}-handed"><description>A yard</description>',
        '<parameters sigma-apr="3"/>',
    ]
    for _ in range(2):
        defaults = f'direction-stdev="{chance.randint(1, 9)}" zenith-angle-stdev="7" azimuth-stdev="9"'
        lines += [f'<points-observations {defaults} distance-stdev="2 3 {chance.choice([1, 0.5])}">']
        lines += [f'<point id="P{number}" adj="xyz"/>' for number in range(5)]
        for height in ("", "", 'from_dh="1.5"'):
            lines += [f'<obs from="P0" {height}>', *(sight(chance) for _ in range(3)), "</obs>"]
        lines += ['<height-differences><dh from="P0" to="P1" val="1" dist="4"/></height-differences>']
        lines += ["</points-observations>"]
    return "\n".join([*lines, "</network></gama-local>"])


def outcome(text):
    try:
        return gkf.read_gkf(text.encode(), "net.gkf")
    except InputError as error:
        return str(error)


def test_plain_sights_and_batches_change_nothing(monkeypatch, mocker):
    texts = [network(random.Random(seed)) for seed in range(600)]
    monkeypatch.setattr(gkf, "BATCH", 1)
    plain = mocker.spy(SightReader, "plain")
    quick = list(map(outcome, texts))
    assert sum(map(bool, plain.spy_return_list)) > 500
    assert 150 < sum(isinstance(found, str) for found in quick) < 450
    monkeypatch.setattr(gkf, "BATCH", 1000)
    mocker.patch.object(SightReader, "plain", return_value=None)
    assert list(map(outcome, texts)) == quick


LEVELLED = """<gama-local><network>{before}<points-observations>
<height-differences><dh from="A" to="B" val="1" dist="4"/></height-differences>
</points-observations>{after}</network>{beside}</gama-local>"""


@pytest.mark.parametrize("place", ["before", "after"])
def test_parameters_count_wherever_they_stand(monkeypatch, place):
    monkeypatch.setattr(gkf, "BATCH", 1)
    parts = {
        "before": "",
        "after": "",
        "beside": "",
        place: '<parameters sigma-apr="3" sigma-act="apriori"/>',
    }
    found = outcome(LEVELLED.format(**parts))
    assert not found.aposteriori
    assert found.network.observations[0].sigma == pytest.approx(0.006)  # 3 mm times the root of 4 km


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"after": "<point/>", "beside": ""}, "line 3: <point> does not belong in <network>"),
        ({"after": "", "beside": "<network/>"}, "holds one <network>"),
        ({"after": "<", "beside": ""}, "the XML is damaged"),
    ],
)
def test_a_fault_after_the_last_batch_is_still_found(monkeypatch, parts, cause):
    monkeypatch.setattr(gkf, "BATCH", 1)
    assert cause in outcome(LEVELLED.format(before="", **parts))
