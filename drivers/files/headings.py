"""What the columns of a point list hold, from their headings in four languages or from `--columns`."""

import re
from collections.abc import Sequence

from msgspec import Struct
from msgspec.structs import replace

from device.model.errors import InputError
from device.model.messages import Sentences, UserMessage
from drivers.text import folded

SIGMAS = ("sigma", "sigma_e", "sigma_n", "sigma_h")
ROLES = ("name", "e", "n", "h", "code", *SIGMAS)
_WORDS = {
    "e": "e east easting eastings est ost osten ostwert rechts rechtswert rw este leste",
    "n": "n north northing northings nord norden nordwert hoch hochwert hw norte",
    "h": "h z height elev elevation el level rl reducedlevel alt alti altitude hauteur cote hohe hoehe hoh "
    "hohenwert cota altura altitud elevacion ht hgt ortho orthoheight orthometricheight",
    "code": "code codes cd featurecode feature fc pointcode pcode codigo cod kode punktcode punktart art "
    "objektcode description desc descr descripcion rawdescription beschreibung libelle nature d "
    "remark remarks remarque bemerkung comment commentaire note notes observaciones",
    "name": "name pointname matricule mat nom nombre punktname punktnummer punktnr pktnr pnr point points pt "
    "ptno ptnum ptid pointid pointno pointnumber pnt pno pn pid p punkt pkt punto pto station stn sta "
    "estacion vertice borne mark label bezeichnung number numero nummer num no nr nro id",
    "sigma": "sigma sigmaplan sigmaxy sigmaen sigmahz σ sdxy sdplan stdev stddev ecarttype",
    "sigma_e": "sigmae sigmaeast σe sde stdeve stddeve",
    "sigma_n": "sigman sigmanorth σn sdn stdevn stddevn",
    "sigma_h": "sigmah sigmaz sigmaheight sigmaelev σh σz sdh sdz stdevh stdevz stddevh stddevz",
    "x": "x abscisse abscisa",
    "y": "y ordonnee ordenada",
    "r": "r",
    "geographic": "lat latitude latitud breite lon long longitude longitud lange",
    "unit": "unit units unite einheit unidad",
    "verdict": "verdict",
}
_MEANINGS = {word: (role, rank) for role, words in _WORDS.items() for rank, word in enumerate(words.split())}
"""Each heading's role and, where two columns claim one role, its precedence."""
_FILLERS = re.compile(
    r"[ck]oord\w*|grid|local|utm|gk|lambert|de|du|del|la|of|wert|ground|sol|terrain|terreno|gelande"
    r"|ngf|nhn|nn|ign\d*|dhhn\d*|navd\d*|ahd|a?od|odn|a?msl|asl|msnm|above|u|uber|orthometri\w+|ortometrica"
)
"""Words that name a grid, a datum or the ground, and leave a heading's meaning as it is."""
UNITS = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters", "metro", "metros"), "m"),
    **dict.fromkeys(("ft", "feet", "foot"), "feet"),
    **dict.fromkeys(("ift", "intft"), "ft"),
    **dict.fromkeys(("usft", "ftus", "sft", "usfeet", "ussurveyfeet", "ussurveyfoot"), "usft"),
    **{unit: unit for unit in ("mm", "cm", "km")},
}
_US_FOOT = re.compile(r"us[ _]*(?:survey[ _]*)?f(?:ee|oo)?t|ft[ _]us", re.IGNORECASE)
_UNITS_TITLE = re.compile(
    r"[#/ ]*(?:(?:linear|distance|coordinate) )?(?:units?|unités?|einheit|unidad(?:es)?) ?[:= ] *(.+)",
    re.IGNORECASE,
)
_LETTERS = {"p": "name", "e": "e", "n": "n", "z": "h", "h": "h", "d": "code", "c": "code"}
_SPELT = {
    "name": UserMessage("name"),
    "e": UserMessage("east"),
    "n": UserMessage("north"),
    "h": UserMessage("height"),
}


class Layout(Struct, frozen=True):
    """The column of each role, and the unit that a column's heading states."""

    places: dict[str, int]
    width: int
    units: dict[str, str] = {}
    headings: tuple[str, ...] = ()

    @property
    def has_axes(self) -> bool:
        """Whether it is known which column is east and which north."""
        return "e" in self.places and "n" in self.places

    def describe(self) -> str:
        """Which column was taken for which."""
        parts: list[str] = [] if "name" in self.places else [UserMessage("name = its place in the list")]
        for role in ROLES:
            if role in self.places:
                place = self.places[role]
                column = UserMessage(
                    "{role} = column {number}", role=_SPELT.get(role, role), number=place + 1
                )
                parts.append(Sentences(column, f"'{self.headings[place]}'") if self.headings else column)
        taken = {self.places[role] for role in (*ROLES, "unit", "verdict") if role in self.places}
        unused = [f"'{words}'" for place, words in enumerate(self.headings) if words and place not in taken]
        columns = Sentences(*parts, separator=", ")
        return (
            UserMessage("{columns}; not used: {names}", columns=columns, names=", ".join(unused[:12]))
            if unused
            else columns
        )


def _meaning(heading: str) -> tuple[str, int, str | None]:
    """A heading's role, its precedence, and its unit."""
    spelt = _US_FOOT.sub(" usft ", heading[:80].replace("°", "o").replace("#", " no "))
    words = [word for part in re.split(r"[\s_()\[\]/.:-]+", spelt) if (word := folded(part))]
    unit = next((UNITS[word] for word in words[1:] if word in UNITS), None)
    words = [word for word in words if not _FILLERS.fullmatch(word) and not (unit and word in UNITS)]
    if "".join(words) in _MEANINGS:
        return *_MEANINGS["".join(words)], unit
    found = [_MEANINGS.get(word, ("", 0)) for word in words if not word.isdigit()]
    roles = {role for role, _ in found}
    for passive in ({"x", "y"}, {"name"}):  # "X (East)", "Point code"
        roles = roles - passive or roles
    if len(roles) != 1:
        return "", 0, None
    role = roles.pop()
    return role, min(rank for other, rank in found if other == role), unit


def role_of(heading: str) -> str:
    """What a column of this heading holds; empty where that is not known."""
    return _meaning(heading)[0]


def header_layout(cells: Sequence[str]) -> Layout | None:
    """The layout that a row of headings gives; None where the row is no header."""
    meanings = [_meaning(cell) for cell in cells]
    roles = [role for role, _, _ in meanings]
    if "r" in roles and "n" not in roles:  # Rechtswert and Hochwert
        renamed = {roles.index("r"): "e"} | {i: "n" for i, c in enumerate(cells) if folded(c) in ("h", "hm")}
        meanings = [(renamed.get(i, role), rank, unit) for i, (role, rank, unit) in enumerate(meanings)]
    if "name" not in roles and roles[:1] == ["n"] and (roles.count("n") > 1 or "x" in roles):  # N for number
        meanings[0] = ("name", 0, None)
    places: dict[str, int] = {}
    for place, (role, _, _) in sorted(enumerate(meanings), key=lambda item: item[1][1]):
        places.setdefault(role, place)
    if not any(
        pair <= places.keys() for pair in ({"e", "n"}, {"x", "y"}, {"name", "h"}, {"name", "geographic"})
    ):
        return None
    if "name" not in places and "" in places:
        places["name"] = places[""]
    units = {role: unit for role, place in places.items() if (unit := meanings[place][2])}
    return Layout(places, len(cells), units, tuple(cells))


def unit_named(words: str) -> str | None:
    """The unit of length that a cell names, as `(ft)` or `US Survey Feet` do."""
    return UNITS.get(folded(_US_FOOT.sub("usft", words[:40])).removeprefix("international"))


def with_units_around(layout: Layout, titles: Sequence[Sequence[str]], below: Sequence[str]) -> Layout:
    """The layout with the units that a title states, or a row of them under the headings."""
    axes = {role: place for role, place in layout.places.items() if role in ("e", "n", "h", "x", "y")}
    stated = (_UNITS_TITLE.fullmatch(" ".join(title).strip()[:80]) for title in titles)
    of_all = next(filter(None, (unit_named(found[1]) for found in stated if found)), None)
    units = {role: unit_named("".join(below[place : place + 1])) or of_all for role, place in axes.items()}
    return replace(layout, units={role: unit for role, unit in units.items() if unit} | layout.units)


def joined_headings(words: Sequence[str]) -> list[str]:
    """The headings of a header that blanks divide, where `Point No` and `East (m)` are one each."""
    headings: list[str] = []
    for word in words:
        last = headings[-1] if headings else ""
        both_name = _meaning(last)[0] == _meaning(word)[0] == "name" or folded(last + word) == "featurecode"
        if last and (word[0] in "([" or both_name):
            headings[-1] = f"{last} {word}"
        else:
            headings.append(word)
    return headings


def given_layout(columns: str, option: str = "columns") -> Layout:
    """The layout that a user typed: `name,e,n,h,code` with `-` for a column to pass over, or `PNEZD`."""
    words = [word.strip() for word in re.split("[,;]", columns)]
    if len(words) == 1:
        words = columns.split()
    if len(words) == 1 and set(words[0].lower()) <= _LETTERS.keys():
        words = [_LETTERS[letter] for letter in words[0].lower()]
    places: dict[str, int] = {}
    for place, word in enumerate(words):
        if word in ("", "-", "_", "skip"):
            continue
        role = _meaning(word)[0]
        if role in places:
            raise InputError(
                UserMessage("in --{option}, {word!r} comes twice", option=option, word=word), field=option
            )
        if role not in ROLES:
            raise InputError(
                UserMessage(
                    "in --{option}, {word!r} is none of name, e, n, h, code, sigma, sigma_h and -",
                    option=option,
                    word=word,
                ),
                field=option,
            )
        places[role] = place
    if ("e" in places) != ("n" in places) or not places.keys() & {"e", "h"}:
        raise InputError(
            UserMessage("--{option} needs both e and n, as in name,e,n,h,code", option=option), field=option
        )
    return Layout(places, len(words))
