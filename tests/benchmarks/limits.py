"""Input past each limit is refused quickly and in words, under a cap on memory and time. It needs Linux."""

import gzip
import os
import resource
import subprocess
import tempfile
import zipfile
from pathlib import Path

from device.model import limits
from tests.benchmarks.measure import TRIBRACH, figure

MEMORY_CAP = 2000 * limits.MEGABYTE
SECONDS_CAP = 30
RINEX_HEAD = b"     3.04           OBSERVATION DATA    M".ljust(60) + b"RINEX VERSION / TYPE\n"


def sparse(path, head, size):
    path.write_bytes(head)
    os.truncate(path, size)


def gzip_bomb(path):
    member = gzip.compress(b" " * 10 * limits.MEGABYTE)
    path.write_bytes(gzip.compress(RINEX_HEAD) + member * (limits.UNPACKED_BYTES // limits.MEGABYTE))


def workbook_bomb(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as workbook:
        workbook.writestr("xl/workbook.xml", "<workbook/>")
        workbook.writestr("xl/worksheets/sheet1.xml", b" " * (limits.UNPACKED_WORKBOOK_BYTES + 1))


def long_sheet(path):
    rows = b'<row><c t="n"><v>1</v></c></row>' * (limits.JOB_RECORDS + 1)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as workbook:
        workbook.writestr(
            "xl/worksheets/sheet1.xml", b"<worksheet><sheetData>%s</sheetData></worksheet>" % rows
        )


def processor_seconds():
    """Of the commands that have been run."""
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def entities():
    laughs = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10}">' for n in range(1, 12))
    return f'<!DOCTYPE x [<!ENTITY e0 "ha">{laughs}]><gama-local><network>&e11;</network></gama-local>'


CASES = {
    "a text file": ("show", "a.csv", lambda path: sparse(path, b"name,e,n\n", limits.TEXT_FILE_BYTES + 1)),
    "a GNSS file": ("gnss solve", "a.rnx", lambda path: sparse(path, RINEX_HEAD, limits.GNSS_FILE_BYTES + 1)),
    "a line": (
        "check",
        "a.crew",
        lambda path: path.write_text("setup S\nnote " + "x" * 50 * limits.MEGABYTE),
    ),
    "nesting in a network": (
        "adjust",
        "a.gkf",
        lambda path: path.write_text("<gama-local>" + "<network>" * 10**6),
    ),
    "nesting in JobXML": ("show", "a.jxl", lambda path: path.write_text("<JOBFile>" + "<FieldBook>" * 10**6)),
    "XML entities": ("adjust", "b.gkf", lambda path: path.write_text(entities())),
    "unpacked gzip": ("gnss solve", "a.gz", gzip_bomb),
    "an unpacked workbook": ("show", "a.xlsx", workbook_bomb),
    "rows in a workbook": ("show", "b.xlsx", long_sheet),
    "records in a field book": (
        "show",
        "a.rw5",
        lambda path: path.write_text("SS,OP1,FP2,AR1.0000,ZE90.0000,SD5.000\n" * (limits.JOB_RECORDS + 1)),
    ),
    "lines in a file": ("show", "c.csv", lambda path: path.write_text("name,e,n" + "\n" * 50_000_000)),
    "XML elements": (
        "show",
        "b.jxl",
        lambda path: path.write_text("<JOBFile>" + "<a/>" * (limits.FILE_PARTS + 1) + "</JOBFile>"),
    ),
    "records in a script": (
        "check",
        "b.crew",
        lambda path: path.write_text("setup S\n" * (limits.JOB_RECORDS + 1)),
    ),
    "points in a list": (
        "show",
        "b.csv",
        lambda path: path.write_text(
            "name,e,n\n" + "".join(f"P{n},1,2\n" for n in range(limits.JOB_RECORDS + 1))
        ),
    ),
}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for what, (command, name, write) in CASES.items():
            write(path := Path(folder, name))
            start = processor_seconds()
            done = subprocess.run(
                [*TRIBRACH, *command.split(), path],
                capture_output=True,
                text=True,
                check=False,
                timeout=SECONDS_CAP,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP)),
            )
            assert (done.returncode, name in done.stderr) == (2, True), done.stderr
            figure(what, processor_seconds() - start, "s of CPU", at_most=3)
            print(f"      {done.stderr.splitlines()[-1].rpartition(name)[2].lstrip(':, ')[:100]}")
