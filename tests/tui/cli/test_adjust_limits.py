"""The limits of w and τ that `tribrach adjust` prints."""

NETWORK = """<gama-local><network axes-xy="en"><parameters sigma-act="apriori" />
<points-observations direction-stdev="10" distance-stdev="2 2">
<point id="A" x="1000" y="1000" fix="xy" /><point id="B" x="1200" y="1000" fix="xy" />
<point id="P" adj="xy" />
<obs from="A"><direction to="B" val="0" /><direction to="P" val="350.0004" />
<distance to="P" val="141.423" /></obs>
<obs from="B"><distance to="P" val="141.420" />{more}</obs>
</points-observations></network></gama-local>"""


def adjusted(tribrach, tmp_path, more=""):
    path = tmp_path / "net.gkf"
    path.write_text(NETWORK.format(more=more), encoding="utf-8")
    return tribrach("adjust", path).out


def test_the_limit_of_w_is_the_verdicts_and_one_degree_of_freedom_gives_none_for_tau(tribrach, tmp_path):
    printed = adjusted(tribrach, tmp_path)
    assert "(limit 3.7)" in printed
    assert "Limits for the largest of 5: w 2.58 at 5 %, w 3.72 at 0.1 %" in printed  # the normal table


def test_two_degrees_of_freedom_give_a_limit_for_tau(tribrach, tmp_path):
    more = '<direction to="A" val="0" /><direction to="P" val="50.0003" />'
    assert "τ 1.41 at 5 %" in adjusted(tribrach, tmp_path, more)  # just under √2
