"""When a base has moved, and how far one's own may stand from its point: docs/methods/rtk.md and
docs/reference/receivers.md.
"""

import pytest

from device.model.fixes import BaseStation
from tests.limits.rover import rover_at


@pytest.mark.parametrize(("moved", "another"), [(0.0019, False), (0.0021, True)])
def test_a_base_that_moves_by_2_mm_is_another(moved, another):
    first, second = (BaseStation("1", (4e6 + 0.6 * shift, 1e6, 5e6 - 0.8 * shift)) for shift in (0, moved))
    assert second.is_other_than(first) is another


@pytest.mark.parametrize(("apart", "refused"), [(24.9, False), (25.1, True)])
def test_a_base_must_stand_within_25_m_of_its_own_fix(tmp_path, apart, refused):
    with rover_at(tmp_path / "job.trb", "zed-f9p") as rover:
        rover.do("job crs=EPSG:32632 datum=EPSG:4326 heights=ellipsoidal")
        rover.do(f"occupy K antenna=0 lat=47.5 lon=9.5 height={148 + apart} fix=fixed")
        rover.epochs(3, fix="single")
        assert rover.session.submit("broadcast K antenna=2").result().ok is not refused
