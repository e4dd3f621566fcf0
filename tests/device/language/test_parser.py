import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from device.language.keys import keys_of
from device.language.parser import VERBS, parse, spell
from device.language.tokens import quote, split_words
from device.model import commands as verbs
from device.model.errors import InputError
from device.model.units import Units
from tests.crew import book_from

GON = Units()


def test_a_shot_is_read_into_metres_and_radians():
    shot = parse(
        'SHOT "Old post" ht=5 hz=90.3000 v=45-00-00 sd=100 code=FENCE # a remark', Units("dms", "ft")
    )
    assert (shot.name, shot.code) == ("Old post", "FENCE")
    assert (shot.ht, shot.hz, shot.v, shot.sd) == pytest.approx(
        (1.524, math.radians(90.5), math.pi / 4, 30.48)
    )


@pytest.mark.parametrize("line", ["", "   ", "# setup S"])
def test_a_blank_line_is_no_command(line):
    assert parse(line, GON) is None


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("0012", "0012"),
        ("O'Neil", "O'Neil"),
        ("'a b'", "a b"),
        ("“a b”", "a b"),
        ('"a#b=c"', "a#b=c"),
        (r'"a\"b"', 'a"b'),
    ],
)
def test_names_stay_text(written, name):
    assert parse(f"setup {written}", GON).name == name


def test_a_windows_path_needs_no_doubled_backslashes():
    assert parse(r'move "D:\new jobs\today.trb"', GON).path == r"D:\new jobs\today.trb"


@pytest.mark.parametrize(
    ("line", "said", "field"),
    [
        ("shoot A", "did you mean shot", None),
        ("shot A hx=1", "not a key of shot", None),
        ("shot A hz=1 hz=2", "given twice", "hz"),
        ("polar P from=A from=B", "from is given twice", "from_"),
        ("shot A hz=", "missing", "hz"),
        ("shot A hz=12.3.4", "not an angle", "hz"),
        ("shot A hz=450", "full turn", "hz"),
        ("shot A hz=1 v=100 sd=0", "above zero", "sd"),
        ("shot A hz=1 v=100 sd=nan", "not a length", "sd"),
        ("shot A hz=1 sd=10", "needs its zenith", "v"),
        ("shot A v=100 sd=10", "needs its horizontal", "hz"),
        ("shot A hz=1 v=100 sd=10 hd=10", "not both", "hd"),
        ("angles A hz=1 v=100 sd=10", "no distance", "sd"),
        ("shot A ht=1700", "within 100 m", "ht"),
        ("shot old post", "in quotes", None),
        ('shot "old post', "not closed", None),
        ("setup", "needs its name", "name"),
        ('setup ""', "a name has", "name"),
        ("point A e=1", "n is missing", "n"),
        ("job angles=rad", "none of gon, deg, dms", "angles"),
        ("precision hz=0", "above zero", "hz"),
        ("edit 3 hz=1", "never altered", None),
        ("star Vega utc=2024-03-12T19:00:00", "no zone", "utc"),
        ("x" * 70_000, "longer than", None),
    ],
)
def test_a_mistake_is_named_with_its_key(line, said, field):
    with pytest.raises(InputError, match=said) as refusal:
        parse(line, GON)
    assert refusal.value.field == field


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("job tolerance=lax", "no tolerance class"),
        ("job crs=EPSG:4326", "projected"),
        ("job crs=EPSG:99999", "99999"),
        ("job datum=Atlantis", "Atlantis"),
        ("job geoid=absent.gtx", "absent.gtx"),
        ("pole prism=gold", "no prism"),
        ("pole prism=-0.030", "millimetres"),
        ("weather temperature=20", "pressure"),
        ("star Nemesis hz=1 utc=2024-03-12T19:00:00Z", "Nemesis"),
        ("shot A", "no reading"),
        ("face", "field --script"),
    ],
)
def test_a_name_that_nothing_knows_is_refused_with_file_and_line(line, said):
    with pytest.raises(InputError, match=f"^test.crew, line 2: .*{said}"):
        book_from(f"setup S\n{line}")


@given(st.text(min_size=1).filter(lambda text: not any("\ud800" <= each <= "\udfff" for each in text)))
def test_any_text_is_one_printable_word_and_comes_back(text):
    word = quote(text)
    assert "\n" not in word
    assert "\x1b" not in word
    assert [each.text for each in split_words(f"{word} code={word}")] == [text, text]


def test_every_key_can_be_typed():
    keys = {key for verb in VERBS.values() for key in keys_of(verb)}
    assert {split_words(f"{key}=1")[0].key for key in keys} == keys


@pytest.mark.parametrize("units", [GON, Units("deg", "ft"), Units("dms", "usft")])
def test_a_command_reads_back_as_it_is_spelt(units):
    shot = verbs.Shoot(
        "=1+1", ht=None, prism=None, hz=1.2345678, v=4.7, sd=123.4567, flags=("not level", "x")
    )
    again = parse(spell(shot, units), units)
    assert (again.name, again.ht, again.prism, again.flags) == ("=1+1", None, None, shot.flags)
    assert (again.hz, again.v, again.sd) == pytest.approx((shot.hz, shot.v, shot.sd), abs=1e-8)


@given(
    st.sampled_from(sorted(VERBS)),
    st.lists(
        st.sampled_from(
            ["A", "3", "hz=", "ht=", "e=", "utc=", "1e9", "-", '"', "'", "\\", " ", " ", "=", ",", "none"]
        )
    ),
    st.text(max_size=8),
)
def test_any_line_is_a_command_or_a_named_error(verb, pieces, tail):
    with contextlib.suppress(InputError):
        assert isinstance(parse(f"{verb} {''.join(pieces)}{tail}", Units("dms")), VERBS[verb])


@pytest.mark.parametrize(
    "record",
    [
        verbs.SetUp("S", hi=1500.0),
        verbs.Shoot("P", ht=999.999, hz=0.0),
        verbs.Shoot("P", hz=0.0, edm_constant=-30.0, edm_ppm=9999.0),
        verbs.Shoot("P", hz=0.0, sd=-4.0, flags=("damaged",)),
    ],
)
def test_what_a_field_book_recorded_is_written_and_read_back_however_unlikely(record):
    line = spell(record, Units())
    assert parse(line, Units()) == record
    with pytest.raises(InputError, match="must be"):
        parse(line.removesuffix(" verbatim=yes"), Units())
