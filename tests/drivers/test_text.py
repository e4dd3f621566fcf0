import pytest

from device.model import limits
from device.model.errors import InputError
from drivers.remarks import Remark, condensed
from drivers.text import decode, read_bytes, read_text

WORDS = "Borne é\nMühle 2\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_is_told_from_the_bytes(encoding):
    text = decode(WORDS.encode(encoding), "a")
    assert (text.content, text.notes) == (WORDS, ())


def test_a_code_page_is_assumed_aloud():
    text = decode(("plain\n" + WORDS).encode("cp1252"), "a")
    assert text.content == "plain\n" + WORDS
    assert str(text.notes[0]) == "a, line 2: the text is not valid Unicode, and was read as Windows-1252"


def test_cyrillic_is_told_from_western_accents():
    assert decode("13NMТочка взята".encode("cp1251"), "a").content == "13NMТочка взята"
    assert decode("créée Größe".encode("cp1252"), "a").content == "créée Größe"


def test_a_stray_byte_does_not_spoil_the_rest():
    assert decode(WORDS.encode() + b"\xff", "a").content == WORDS + "\ufffd"


def test_a_named_encoding_is_used_or_refused():
    assert decode("Győr".encode("cp1250"), "a", "cp1250").content == "Győr"
    for name in ("klingon", "hex"):
        with pytest.raises(InputError, match="not an encoding"):
            decode(b"a", "a", name)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\r\n"])
def test_line_ends_keep_the_numbering(end):
    assert decode(f"a{end}{end}b{end}\x1a".encode(), "a").lines() == [(1, "a"), (2, ""), (3, "b")]


def test_limits_and_missing_files_are_named(tmp_path):
    path = tmp_path / "long.txt"
    path.write_bytes(b"a\n" + b"x" * (limits.LINE_CHARACTERS + 1))
    with pytest.raises(InputError, match="line 2: the line is longer"):
        read_text(path).lines()
    with pytest.raises(InputError, match="larger than"):
        read_bytes(path, limit=1000)
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "none")
    with pytest.raises(InputError, match="a folder"):
        read_text(tmp_path)


def test_many_notes_of_a_kind_still_name_every_line():
    notes = [Remark(f"not read: row {line}", "a", line) for line in [*range(1, 31), 40]]
    short = condensed([*notes, Remark("another matter", "a", 50)])
    assert [note.line for note in short] == [1, 50]
    assert short[0].text.endswith("30 more like it: lines 2-30, 40")
