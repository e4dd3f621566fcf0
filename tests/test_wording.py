"""No error, note or remark is made of plain English, which no catalogue could translate."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("device", "drivers", "simulator", "tui")
FIRST, ALL = slice(1), slice(None)
WORDED_ARGUMENTS = {
    "Remark": FIRST,
    "JobWarning": FIRST,
    "note": FIRST,
    "error": FIRST,
    "tell": FIRST,
    "warnings.append": FIRST,
    "Sentences": ALL,
    "Fault": slice(1, 2),
    "NtripStatus": slice(1, 2),
    "Finding": slice(0, 3, 2),
    "Check": slice(2, 4),
}
"""Which arguments of these calls a person reads. Every error that Tribrach defines is added to them."""
MESSAGES = ("UserMessage", "PluralMessage", "ContextMessage")
WORDS = re.compile(r"[A-Za-z]{2,}\W? [a-z]{2,}")
CARRIES_A_MESSAGE = re.compile(r"(error|refusal|remark)|.*\.(cause|message)|(User|Plural|Context)Message\(.*")


def plain_parts(node, assigned):
    """The parts of an expression that are English, or that turn a message back into English."""
    match node:
        case ast.Constant(value=str(text)) if WORDS.search(text):
            yield node
        case ast.JoinedStr(values=parts):
            text = " ".join(part.value for part in parts if isinstance(part, ast.Constant))
            inserted = [ast.unparse(part.value) for part in parts if isinstance(part, ast.FormattedValue)]
            if WORDS.search(" ".join(text.split())) or any(map(CARRIES_A_MESSAGE.fullmatch, inserted)):
                yield node
        case ast.IfExp(body=left, orelse=right) | ast.BinOp(left=left, right=right):
            yield from plain_parts(left, assigned)
            yield from plain_parts(right, assigned)
        case ast.BoolOp(values=values):
            for value in values:
                yield from plain_parts(value, assigned)
        case ast.Name(id=name):
            for value in assigned.get(name, ()):
                yield from plain_parts(value, {})


def assignments(statements):
    assigned = {}
    for node in statements:
        if isinstance(node, ast.Assign) and isinstance(target := node.targets[0], ast.Name):
            assigned.setdefault(target.id, []).append(node.value)
    return assigned


def read_by_a_person(call, errors):
    name = getattr(call.func, "id", None) or getattr(call.func, "attr", "")
    if name == "append" or ast.unparse(call.func) == "parser.error":  # argparse serves only developers
        name = ast.unparse(call.func)
    if name in MESSAGES:
        return [keyword.value for keyword in call.keywords]
    return call.args[FIRST if name in errors else WORDED_ARGUMENTS.get(name, slice(0))]


def plain_texts(tree, errors):
    """The line and the source of each plain text that reaches a person, directly or through a variable."""
    found, constants = set(), assignments(tree.body)
    statements = [node.body if isinstance(node, ast.ClassDef) else [node] for node in tree.body]
    for scope in (statement for body in statements for statement in body):
        nodes = list(ast.walk(scope))
        assigned = constants | assignments(nodes)
        for call in (node for node in nodes if isinstance(node, ast.Call)):
            for argument in read_by_a_person(call, errors):
                found.update((part.lineno, ast.unparse(part)) for part in plain_parts(argument, assigned))
    return sorted(found)


def test_no_error_note_or_remark_is_plain_english():
    paths = sorted(path for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    sources = {path.relative_to(ROOT): path.read_text(encoding="utf-8") for path in paths}
    errors = set(re.findall(r"^class (\w+Error)\(", "\n".join(sources.values()), re.MULTILINE))
    assert {"InputError", "FrameError", "CasterError"} <= errors
    plain = [
        f"{path}, line {line}: {text}"
        for path, source in sources.items()
        for line, text in plain_texts(ast.parse(source), errors)
    ]
    assert not plain, "Make a UserMessage of each:\n" + "\n".join(plain)


@pytest.mark.parametrize(
    ("source", "is_plain"),
    [
        ('raise InputError("the file is empty")', True),
        ('raise InputError(f"{name} is listed twice")', True),
        ('raise InputError(f"{column}: {error.cause}")', True),
        ('draft.note(words if fits else "it is not used")', True),
        ('def read():\n words = "it is not used"\n return Remark(words, file)', True),
        ('EMPTY = "it is empty"\ndef read():\n warnings.append(EMPTY)', True),
        ('UserMessage("The height of {name}", name=name or "the station")', True),
        ('Check("level closure", verdict, "It does not close.")', True),
        ('Check("level closure", verdict, UserMessage("It does not close."))', False),
        ('raise InputError(UserMessage("{name} is listed twice", name=f"{section}.{name}"))', False),
        ('UserMessage("Say {line}.", line=CrewLine(f"drop {shot}"))', False),
        ('raise ValueError("the epoch is not whole")', False),
    ],
)
def test_plain_english_is_told_from_a_message(source, is_plain):
    assert bool(plain_texts(ast.parse(source), {"InputError"})) is is_plain
