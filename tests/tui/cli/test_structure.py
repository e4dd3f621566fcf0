import math

import pytest

SITE = {"K": (0, 0), "L": (400, -20), "U": (900, 900), "A": (100, 200), "B": (320, 180), "C": (210, 400)}


def grown(ppm):
    return SITE | {
        name: (SITE[name][0] * (1 + ppm * 1e-6), SITE[name][1] * (1 + ppm * 1e-6)) for name in "ABC"
    }


def script(truth):
    """A and B are stood on; C is a detail point."""
    lines = ["job earth=flat", "precision hz=0.0005 d=0.001 ppm=0 centring=0.0003"]
    lines += [f"point {name} e={truth[name][0]} n={truth[name][1]}" for name in "KLU"]
    for station, targets in (("K", "LAB"), ("A", "KLB"), ("B", "KLAC")):
        lines.append(f"setup {station}")
        for target in targets:
            east, north = (truth[target][axis] - truth[station][axis] for axis in (0, 1))
            hz = math.atan2(east, north) * 200 / math.pi % 400
            lines.append(f"shot {target} hz={hz:.7f} hd={math.hypot(east, north):.6f}")
    return "\n".join(lines)


def listed(truth):
    return "name,e,n\n" + "\n".join(f"{name},{e:.6f},{n:.6f}" for name, (e, n) in truth.items())


@pytest.fixture
def files(tmp_path):
    def write(suffix, *texts):
        paths = [tmp_path / f"{number}.{suffix}" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, encoding="utf-8")
        return paths

    return write


def test_two_jobs(tribrach, files):
    jobs = files("crew", script(SITE), script(grown(60)))
    found = tribrach("structure", *jobs, "--triangle", "A,B,C", "--segment", "K,U", "--json").json
    (triangle,), (segment,) = found["triangles"], found["segments"]
    change = triangle["change"]
    assert (change["scale_ppm"], change["orientation_mgon"], change["ovalisation_ppm"]) == pytest.approx(
        (60, 0, 0), abs=0.01
    )
    assert change["significant"] and change["scale_significant"] and not change["ovalisation_significant"]
    absolute, relative = triangle["before"]["absolute"], triangle["before"]["relative"]
    assert change["sigma_scale_ppm"] == pytest.approx(math.sqrt(2) * absolute["sigma_scale_ppm"], rel=1e-3)
    assert [setup["station"] for setup in absolute["setups"]] == ["A", "B"]
    assert relative["centre"]["a_m"] < absolute["centre"]["a_m"]
    assert absolute["points"]["C"]["a_m"] == pytest.approx(
        tribrach("adjust", jobs[0], "--json").json["points"]["C"]["ellipse"]["a_m"], rel=0.01
    )
    assert segment["change"]["significant"] is None
    assert "SIGNIFICANT" in tribrach("structure", *jobs).out


def test_one_job_gives_its_precision(tribrach, files):
    out = tribrach("structure", *files("crew", script(SITE)), "--segment", "K,B").out
    assert "held" in out and "sigma of the setup at B" in out


def test_a_failed_job_is_flagged(tribrach, files):
    jobs = files("crew", script(SITE), script(SITE).replace("point L e=400", "point L e=400.2"))
    result = tribrach("structure", *jobs)
    assert result.status == 1 and "FAILED CHECK" in result.err


def test_two_lists_are_triangulated(tribrach, files):
    lists = files("csv", listed(SITE), listed(grown(60)))
    found = tribrach("structure", *lists, "--sigma", "1mm", "--json").json
    (side,) = (segment["change"] for segment in found["segments"] if segment["points"] == ["A", "B"])
    assert side["scale_ppm"] == pytest.approx(60, abs=0.01)
    assert side["sigma_scale_ppm"] == pytest.approx(2000 / math.dist(SITE["A"], SITE["B"]))
    assert ["A", "B", "C"] in [triangle["points"] for triangle in found["triangles"]]
    assert "untested" in tribrach("structure", *lists).out


@pytest.mark.parametrize(
    ("count", "more", "cause"),
    [
        (2, ["--segment", "A,Z"], "Z has no plan position"),
        (2, ["--triangle", "A,B,B"], "3 different names"),
        (2, ["--sigma", "-1"], "above zero"),
        (1, [], "nothing to analyse"),
    ],
)
def test_bad_usage(tribrach, files, count, more, cause):
    result = tribrach("structure", *files("csv", *[listed(SITE)] * count), *more)
    assert result.status == 2 and cause in result.err


def test_the_relative_ellipse_of_a_side_shot_is_that_of_its_own_readings(tribrach, files):
    (path,) = files("crew", script(SITE).replace("centring=0.0003", "centring=0"))
    found = tribrach("structure", path, "--segment", "B,C", "--json").json["segments"][0]["before"]
    line, length = found["relative"]["line"], math.dist(SITE["B"], SITE["C"])
    assert line["b_m"] <= line["a_m"] < found["absolute"]["line"]["a_m"]
    assert found["absolute"]["line"]["b_m"] == pytest.approx(0.001, rel=1e-3)
    assert found["absolute"]["line"]["a_m"] > length * 0.0005 * math.pi / 200
