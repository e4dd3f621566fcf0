import struct

import numpy as np
import pytest

from device.geodesy.geoid import open_geoid
from device.model.errors import InputError


def gtx(path, west=10, heights=(40, 41, 42, 43)):
    """One cell of a degree, from 36° north."""
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(struct.pack(">4d2i4f", 36, west, 1, 1, 2, 2, *heights))
    return path


@pytest.mark.parametrize("folder", ["plain", "My Grids", "OneDrive - Dupont, Géomètres", "a = b +c"])
def test_a_grid_in_any_folder(tmp_path, folder):
    grid = open_geoid(gtx(tmp_path / folder / "geoid 2020.gtx"))
    assert grid.separation(np.radians([36.5, 36.25]), np.radians(10.5)) == pytest.approx([41.5, 41.0])


def test_a_grid_whose_longitudes_run_to_360(tmp_path):
    assert open_geoid(gtx(tmp_path / "g.gtx", 260)).separation(
        np.radians(36.5), np.radians(-99.5)
    ) == pytest.approx(41.5)


def test_outside_the_grid_or_in_a_gap_is_an_error(tmp_path):
    with pytest.raises(InputError, match=r"latitude 38\.00000°.* outside"):
        open_geoid(gtx(tmp_path / "g.gtx")).separation(np.radians([36.5, 38]), np.radians(10.5))
    with pytest.raises(InputError, match="gap"):
        open_geoid(gtx(tmp_path / "sea.gtx", heights=[-88.8888] * 4)).separation(
            np.radians(36.5), np.radians(10.5)
        )


def test_a_missing_grid_is_never_looked_for_elsewhere():
    with pytest.raises(InputError, match="missing"):
        open_geoid("us_nga_egm96_15.tif")


@pytest.mark.parametrize("size", [0, 10, 44])
def test_a_damaged_grid(tmp_path, size):
    path = gtx(tmp_path / "g.gtx")
    path.write_bytes(path.read_bytes()[:size])
    with pytest.raises(InputError, match="geoid grid"):
        open_geoid(path).separation(np.radians(36.5), np.radians(10.5))
