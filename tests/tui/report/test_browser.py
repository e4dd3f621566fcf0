"""Reports in Chromium. A page of the test's own frames each one and measures it, as it has no script."""

import json
import os
import re
import shutil
import subprocess
from html import unescape
from itertools import combinations

import pytest

from device.model.text import printable
from tests.tui.report.pages import HOSTILE, dome, failed_job, hostile_job, sight
from tui.cli.main import run

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on the PATH")

A4_TEXT_PIXELS = 688
"""182 mm: the narrower of A4 and Letter, less the margins."""
PROBE = """
function measure(frame) {
  const page = frame.contentDocument, all = query => [...page.querySelectorAll(query)];
  for (const rule of page.styleSheets[0].cssRules)
    if (rule.media) rule.media.mediaText = rule.media.mediaText == "print" ? "all" : "not all";
  const found = {
    title: page.title,
    tags: [...new Set(all("*").map(one => one.localName))],
    attributes: [...new Set(all("*").flatMap(one => one.getAttributeNames()))],
    links: all("a").map(one => page.getElementById(one.getAttribute("href").slice(1)) != null),
    fetched: frame.contentWindow.performance.getEntriesByType("resource").map(one => one.name),
    cells: all("td").map(one => one.textContent),
    border: frame.contentWindow.getComputedStyle(all(".banner")[0]).borderLeftWidth,
    width: Math.max(page.documentElement.scrollWidth, ...all("table").map(one => one.offsetWidth)),
    labels: all(".map").map(map => [...map.querySelectorAll(".label")].map(one => {
      const box = one.getBBox();
      return [box.x, box.y + 1, box.x + box.width, box.y + box.height - 1];
    })),
  };
  page.body.append(Object.assign(page.createElement("script"), {textContent: "document.title = 'run'"}));
  return {...found, planted: page.title};
}
onload = () => document.querySelector("pre").textContent = JSON.stringify(
  Object.fromEntries([...document.querySelectorAll("iframe")].map(frame => [frame.id, measure(frame)])));
"""


def chromium(page, *options):
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-sync"
    flags += " disable-component-update" + " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [CHROMIUM, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={page}.profile"]
    done = subprocess.run([*command, *options, page.as_uri()], capture_output=True, check=True, timeout=180)
    return done.stdout.decode("utf-8")


def wide_job():
    """Long names, crowded points, and coordinates of eight figures in feet."""
    lines = failed_job()
    for number in range(120):
        place = (514_130.0 + number % 12 * 3, 5_402_960.0 + number // 12 * 3, 300.0)
        lines.append(sight("shot", f"{'WWWW' * (number % 8)}{number}", "T3", place, "code=BOUNDARY_WALL_TOP"))
    lines += ["stake A to=B chainage=50 offset=2", sight("staked", "PEG_0050_R2", "T3", "101")]
    lines += ["occupy BENCH_MARK_17 lat=-48.78 lon=-119.19 height=3040 antenna=2"]
    return [*lines, "job lengths=usft angles=dms"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    for name, lines in (("hostile", hostile_job()), ("wide", wide_job())):
        (folder / f"{name}.crew").write_text("\n".join(lines), encoding="utf-8")
    titles = {
        "hostile.crew": HOSTILE[3] + HOSTILE[0],
        "wide.crew": "Wide",
        dome(folder / "dome.csv").name: "Dome",
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TRIBRACH_HOME", str(folder))
        for name, title in titles.items():
            source = folder / name
            assert run(["report", str(source), str(source.with_suffix(".html")), "--title", title]) in (0, 1)
    return folder


@pytest.fixture(scope="module")
def seen(folder):
    frames = (
        f'<iframe id="{page.stem}" src="{page.name}" width="{A4_TEXT_PIXELS}" scrolling="no"></iframe>'
        for page in sorted(folder.glob("*.html"))
    )
    probe = folder / "probe.htm"
    probe.write_text(f"<!DOCTYPE html><pre></pre>{''.join(frames)}<script>{PROBE}</script>", encoding="utf-8")
    dom = chromium(probe, "--allow-file-access-from-files", "--dump-dom")
    found = json.loads(unescape(re.search("<pre>(.*?)</pre>", dom, re.DOTALL)[1]))
    assert found.keys() == {"hostile", "wide", "dome"}
    return found


def test_hostile_text_is_shown_and_does_nothing(seen):
    page = seen["hostile"]
    assert page["title"] == HOSTILE[3] + HOSTILE[0]
    assert {printable(text) for text in (*HOSTILE, "<b>C</b>")} <= set(page["cells"])
    assert not {"script", "img", "iframe"} & set(page["tags"])
    assert not [name for name in page["attributes"] if name.startswith("on")]


def test_the_policy_admits_our_stylesheet_and_stops_a_planted_script(seen):
    for page in seen.values():
        assert (page["border"], page["planted"]) == ("10px", page["title"])


def test_nothing_refers_to_another_file(seen, folder):
    for name, page in seen.items():
        assert page["fetched"] == []
        assert page["links"]
        assert all(page["links"])
        assert "src" not in page["attributes"]
        assert not re.search(r"://|url\(|@import", (folder / f"{name}.html").read_text(encoding="utf-8"))


def test_every_table_fits_the_printed_page(seen):
    assert {name: page["width"] for name, page in seen.items()} == dict.fromkeys(seen, A4_TEXT_PIXELS)


def test_no_two_labels_overlap(seen):
    for page in seen.values():
        for labels in page["labels"]:
            assert len(labels) > 5
            for box, other in combinations(labels, 2):
                assert box[2] <= other[0] or other[2] <= box[0] or box[3] <= other[1] or other[3] <= box[1]


@pytest.fixture(scope="module")
def printed(folder):
    pdf = folder / "wide.pdf"
    chromium(folder / "wide.html", "--no-pdf-header-footer", f"--print-to-pdf={pdf}")
    return pdf


def test_it_prints(printed):
    assert 5 <= len(re.findall(rb"/Type /Page\b", printed.read_bytes())) <= 20


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="Poppler's pdftotext is not on the PATH")
def test_on_paper_the_verdict_is_first_and_each_page_of_coordinates_has_its_heads(printed):
    pages = subprocess.check_output(["pdftotext", "-layout", printed, "-"]).decode("utf-8").split("\f")
    assert "FAIL" in pages[0]
    tables = [page for page in pages if re.search(r"168\d{4}\.\d{3} +1772\d{4}\.\d{3}.*FAIL", page)]
    assert len(tables) > 2
    assert all(re.search(r"East +North|Design E", page) for page in tables)
