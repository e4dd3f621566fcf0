"""When the job's coefficient of refraction is called into question. The two adjustments are stand-ins."""

from types import SimpleNamespace

import pytest

from device.model.verdict import Verdict
from device.survey.results import Cause
from device.survey.verdicts import refraction


def point(h, sigma_h=0.01, fixed_height=False):
    return SimpleNamespace(h=h, sigma_h=sigma_h, fixed_height=fixed_height)


@pytest.fixture
def is_named(monkeypatch):
    """The estimate puts T at `estimated`, and the job's coefficient at `stated`. None is no such point."""

    def named(
        estimated=point(10.0),  # noqa: B008
        stated=point(10.1),  # noqa: B008
        *,
        sigmas=(5.0,),
        limit=0.05,
        verdict=Verdict.PASS,
        causes=(Cause.REFRACTION,),
        explained=True,
        converges=True,
    ):
        blunders = [
            SimpleNamespace(first=SimpleNamespace(hypothesis=SimpleNamespace(cause=cause)))
            for cause in causes
        ]
        as_stated = SimpleNamespace(
            adjustment=SimpleNamespace(points={"T": stated} if stated else {}) if converges else None,
            diagnosis=SimpleNamespace(blunders=blunders, explains=lambda share: explained),
            share=1.0,
        )
        changes = {index: SimpleNamespace(value=0.1 * count, sigma=0.1) for index, count in enumerate(sigmas)}
        adjusted = SimpleNamespace(
            adjustment=SimpleNamespace(points={"T": estimated}, refractions=changes),
            verdict=verdict,
            model=SimpleNamespace(purpose=SimpleNamespace(limit=limit)),
            subnetwork=None,
            site=None,
            known=None,
        )
        monkeypatch.setattr(refraction, "AdjustedSubnetwork", lambda *_: as_stated)
        return refraction.with_refraction_named(adjusted) is as_stated

    return named


@pytest.mark.parametrize(("sigmas", "named"), [((2.99,), False), ((-3.01,), True), ((0.0, 3.01), True)])
def test_some_setups_estimate_must_be_three_sigmas_away(is_named, sigmas, named):
    assert is_named(sigmas=sigmas) is named


# With no limit, by the 95 % figure of the height: 1.96 · 10 mm.
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("limit", "moved", "named"),
    [(0.05, 0.0249, False), (0.05, 0.0251, True), (None, 0.0195, False), (None, 0.0197, True)],
)
def test_a_height_must_move_by_half_the_limit(is_named, limit, moved, named, sign):
    assert is_named(stated=point(10 + sign * moved), limit=limit) is named


def test_a_height_with_no_sigma_may_not_move_at_all(is_named):
    assert is_named(point(10.0, sigma_h=None), limit=None)


@pytest.mark.parametrize(
    ("estimated", "stated"),
    [
        (point(10.0, fixed_height=True), point(10.1)),
        (point(None), point(10.1)),
        (point(10.0), point(None)),
        (point(10.0), None),
    ],
)
def test_only_a_new_height_that_both_give_counts(is_named, estimated, stated):
    assert not is_named(estimated, stated)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"causes": (Cause.REFRACTION, Cause.EARTH_MODEL)}, True),
        ({"causes": (Cause.REFRACTION, Cause.TARGET_HEIGHT)}, False),
        ({"explained": False}, False),
        ({"converges": False}, False),
        ({"verdict": Verdict.WARN}, False),
    ],
)
def test_the_air_or_the_earth_must_explain_all_that_is_wrong(is_named, change, named):
    assert is_named(**change) is named
