"""Jobs to report on, and a report read back by the standard library's parser."""

from html.parser import HTMLParser

from tests.tui.jobs import FLAT, detail, free_station, reading, shot

HOSTILE = (
    "<script>document.title='run'</script>",
    "\"><img src=x onerror=document.title='run'>",
    "</text></svg><iframe src=a.html>",
    "</title></style><!--",
    "' onload='document.title=1",
    "&lt;b&gt; =1+1 [bold]",
    "a\nb\x1b[31m\u202e",
)


def quoted(text):
    """As a crew script writes any text."""
    spelt = (
        f"\\u{{{ord(letter):x}}}" if letter in '"\\' or not letter.isprintable() else letter
        for letter in text
    )
    return f'"{"".join(spelt)}"'


def sight(verb, name, station, target, more=""):
    hz, v, sd = reading(station, target)
    return f"{verb} {quoted(name)} ht=1.7 hz={hz} v={v} sd={sd} {more}"


def sound_job(long=0.0):
    """True readings round a loop, but for the leg T1-T2, which is `long` from both ends."""
    legs = {"S1": ("T3", "T1"), "T1": ("S1", "T2"), "T2": ("T1", "T3"), "T3": ("T2", "S1")}
    lines = [*FLAT, *free_station(), *detail()]
    for station, targets in legs.items():
        lines += [f"setup {station} hi=1.6"] * (station != "S1")
        lines += [
            shot(station, target, long=long if {station, target} == {"T1", "T2"} else 0.0)
            for target in targets
        ]
    return lines


def failed_job():
    """The pole on C was 1.8 m long, and is booked as 1.7."""
    return [shot("S1", "C", ht=1.8) if line == shot("S1", "C") else line for line in sound_job()]


def hostile_job():
    """Hostile text as names, codes, corrections, remarks and stakes, and as the name of a blunder."""
    lines = [*FLAT, *free_station(C=1.8)]
    for number, text in enumerate(HOSTILE):
        place = (514_030.0 + 20 * number, 5_402_950.0 + 20 * number, 300.0)
        lines += [sight("shot", text, "S1", place), f"edit {number + 5} code={quoted(text)}"]
        lines += [f"note {quoted(text)}"]
    lines += [f"stake {quoted(HOSTILE[0])}", sight("staked", HOSTILE[0] + "!", "S1", "101")]
    return [line.replace(" C ", f" {quoted('<b>C</b>')} ") for line in lines]


def dome(path, held="42.0"):
    """A 4 by 4 grid of 11 km, whose plumb lines lean outwards as over a rise of the geoid."""
    rows = [
        f"P{i}{j},{36.5 + 0.1 * i},{10 + 0.123 * j},{2 * i - 3},{2 * j - 3},{held * (i == j == 0)}"
        for i in range(4)
        for j in range(4)
    ]
    path.write_text("\n".join(["name,lat_deg,lon_deg,xi_arcsec,eta_arcsec,n_m", *rows]), encoding="utf-8")
    return path


def report_on(tribrach, folder, lines, *options):
    """The path of the report of a script, and the command's result."""
    script, out = folder / "job.crew", folder / "job.html"
    script.write_text("\n".join(lines), encoding="utf-8")
    return out, tribrach("report", script, out, *options)


class Element:
    def __init__(self, name, attributes=()):
        self.name, self.attributes, self.children = name, dict(attributes), []

    def __getitem__(self, key):
        return self.attributes[key]

    def all(self, name=None, kind=None):
        """The elements below this one, by name and class."""
        found = []
        for child in self.children:
            if isinstance(child, Element):
                classes = child.attributes.get("class", "").split()
                found += [child] * (name in (None, child.name) and kind in (None, *classes))
                found += child.all(name, kind)
        return found

    @property
    def text(self):
        return "".join(child if isinstance(child, str) else child.text for child in self.children)

    def section(self, anchor):
        return next(section for section in self.all("section") if section["id"] == anchor)

    def rows(self):
        """Of all the tables below, each by its column's head with the unit after a blank."""
        found = []
        for table in self.all("table"):
            heads = [
                " ".join(getattr(part, "text", part) for part in head.children) for head in table.all("th")
            ]
            cells = ([cell.text for cell in row.all("td")] for row in table.all("tr")[1:])
            found += [dict(zip(heads, row, strict=True)) for row in cells]
        return found


class _Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.open = [Element("document")]

    def handle_starttag(self, tag, attrs):
        self.open[-1].children.append(element := Element(tag, attrs))
        self.open += [element] * (tag != "meta")

    def handle_endtag(self, tag):
        assert self.open.pop().name == tag

    def handle_data(self, data):
        self.open[-1].children.append(data)


def read(path):
    parser = _Parser()
    parser.feed(path.read_text(encoding="utf-8"))
    (document,) = parser.open
    return document
