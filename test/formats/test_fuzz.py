"""Damaged input is read, or refused with our own error. The seeds are fixed.

FUZZ_ROUNDS=50 runs fifty times as many inputs.
"""

import io
import json
import math
import os
import pickle
import random
import re
import zlib
from collections import Counter
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from jra_planner import InputError, JournalError, Mission, Problem
from jra_planner.config.configuration import Configuration
from jra_planner.config.tray import read_tray
from jra_planner.formats.context import Context
from jra_planner.formats.csv.numerals import NumberReader
from jra_planner.formats.files import read_piped

HERE = Path(__file__).parent
FIXTURES = HERE.parent / "fixtures"
TRAY = read_tray({})
ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "1"))
WORDS = [
    *(bytes([byte]) for byte in b"\"'[]{},;:|#&*!?.-\t\n\r \0\x1b\xff\\"),
    *b"1e999 nan .inf -1 1,5 1.000 null ~ <<: &a *a --- !!str x_mm yaw qw stop unit".split(),
    *(text.encode() for text in ("\x9b", "\N{MINUS SIGN}", "\N{SUPERSCRIPT TWO}", r'"\ud800"')),
    b"9" * 400,
    b"[" * 40,
]
VALUES = [None, True, -1, 0, 7, 10**400, 0.5, math.nan, math.inf, "", "p0", "\x1b", [], [[]], {}]


def contents(*patterns):
    return [file.read_bytes() for pattern in patterns for file in sorted(HERE.parent.glob(pattern))]


def pickles():
    stops = [np.array([[0.5, 0.25]]), [(np.float32(1), 2)], np.asfortranarray(np.ones((2, 3)))]
    samples = [{"sps": stops, (1, 2): {3}}, {"sps": np.array([[[1, 2]]], object)}]
    return [pickle.dumps(samples, protocol) * (1 + protocol % 2) for protocol in range(6)]


SAMPLES = {
    "tables": [
        *contents("formats/inputs/*.csv", "fixtures/*.csv"),
        b"Experiment,Egg_ID,pX,pY,tX,tY\n1000,0,0.5,0.25,1,0\n1001,0,1,1,0.5,0.5\n",
        b'Title\n# stop;x;y;qz;qw;unit;header.frame_id\n0;1,5;2;0;1;cm;"a\nb"\n',
    ],
    "yaml": contents("fixtures/*.yaml", "formats/inputs/[ce]*.yaml"),
    "json": contents("fixtures/problem.json", "formats/inputs/type_case.json"),
    "pickles": pickles(),
}


def damaged(rng, samples):
    content = bytearray(rng.choice(samples))
    for _ in range(rng.choice((1, 1, 2, 4))):
        start, other = rng.randrange(len(content) + 1), rng.choice(samples)
        words = [found.span() for found in re.finditer(rb"[\w.]+", content)]
        end = start + rng.choice((0, 1, 1, 3, 20, 10**6))
        start, end = rng.choice(words) if words and rng.random() < 0.4 else (start, end)
        spliced = other[rng.randrange(len(other)) :][: rng.randrange(40)]
        content[start:end] = rng.choice((b"", rng.randbytes(1), spliced, *rng.sample(WORDS, 2)))
    return bytes(content)


def write(path, content):
    path.unlink(missing_ok=True)  # Overwriting makes ext4 wait for the disk.
    path.write_bytes(content)


def outcomes(attempt, inputs, refusal):
    """Fails on any other exception, and if the inputs do not reach both outcomes."""
    counts = Counter()
    for content in inputs:
        try:
            attempt(content)
            counts["read"] += 1
        except refusal as error:
            assert str(error).replace("\n", "").isprintable() or refusal is not InputError, content
            counts["refused"] += 1
        except Exception as error:
            raise AssertionError(f"{error!r} from {content!r}") from error
    assert min(counts["read"], counts["refused"]) > counts.total() / 50, counts


@pytest.mark.parametrize("kind", SAMPLES)
def test_damaged_file_gives_sound_problems_or_our_error(kind):
    def attempt(content):
        for problem in read_piped(io.BytesIO(content), Context(TRAY, warn=lambda _: None)):
            assert Problem.from_dict(json.loads(json.dumps(problem.to_dict()))) == problem

    rng = random.Random(0)
    outcomes(attempt, (damaged(rng, SAMPLES[kind]) for _ in range(1000 * ROUNDS)), InputError)


def test_damaged_config_gives_a_tray_or_our_error(tmp_path):
    def attempt(content):
        write(tmp_path / "config", content)
        try:
            tray = Configuration.from_file(tmp_path / "config", Context(warn=lambda _: None)).tray
        except InputError as error:  # The command escapes what a config's errors quote.
            raise InputError(ascii(error)) from None
        assert len({entry.id for entry in tray.placeholders}) == len(tray.placeholders)

    rng, samples = random.Random(0), contents("configs/*.yaml", "formats/inputs/tray_*.yaml")
    outcomes(attempt, (damaged(rng, samples) for _ in range(500 * ROUNDS)), InputError)


def test_numeral_is_refused_or_has_its_exact_value():
    def attempt(text):
        reader = NumberReader(rng.choice(",;"))
        value = reader.real("x", {"x": text})
        reader.finish()
        if 0 < abs(value) < math.inf:
            assert value == float(Fraction(text.replace(",", ".").replace("\N{MINUS SIGN}", "-")))
        assert reader.whole("x", {"x": text}) == value

    rng, letters = random.Random(0), "0001123599..,,-+eE _\N{MINUS SIGN}\N{FULLWIDTH DIGIT ONE}"
    texts = ("".join(rng.choices(letters, k=rng.randrange(8))) for _ in range(5000 * ROUNDS))
    outcomes(attempt, texts, InputError)


def changed(rng, value):
    """With one value replaced, or one entry removed, at any depth."""
    if not isinstance(value, list | dict) or not value or rng.random() < 0.1:
        return rng.choice(VALUES)
    key, value = (
        rng.choice(list(value) if isinstance(value, dict) else range(len(value))),
        value.copy(),
    )
    if rng.random() < 0.15:
        del value[key]
    else:
        value[key] = changed(rng, value[key])
    return value


def with_sound_checksums(rng, content):
    """Damage alone seldom gets past the checksum, to the code behind it."""
    header, *_, last = (json.loads(line[9:]) for line in content.splitlines())
    records = (changed(rng, header), last) if rng.random() < 0.15 else (header, changed(rng, last))
    texts = [json.dumps(record).encode() for record in records]
    return b"".join(b"%08x %s\n" % (zlib.crc32(text), text) for text in texts)


@pytest.mark.parametrize("name", ["mission.journal", "mission_v1.journal", "mission_v2.journal"])
def test_damaged_journal_resumes_or_is_refused_untouched(tmp_path, name):
    rng, sound, path = random.Random(0), (FIXTURES / name).read_bytes(), tmp_path / "journal"
    tray = json.loads(sound.splitlines()[0][9:])["tray"]["placeholders"]

    def attempt(content):
        write(path, content)
        try:
            with Mission(tray, journal=path) as mission:
                json.dumps(mission.plan.to_dict(), allow_nan=False)
        except JournalError:
            assert path.read_bytes() == content
            raise

    inputs = (
        with_sound_checksums(rng, sound) if k % 4 else damaged(rng, [sound])
        for k in range(200 * ROUNDS)
    )
    outcomes(attempt, inputs, JournalError)


@pytest.mark.parametrize(
    ("line", "old", "new"),
    [(0, b"[0.2,0.0,0.0]", b"[NaN,0,0]"), (-1, b'"cost":', b'"cost":[],"_":')],
)
def test_journal_faults_that_longer_runs_found(tmp_path, line, old, new):
    lines = [entry[9:] for entry in (FIXTURES / "mission.journal").read_bytes().splitlines()]
    tray = json.loads(lines[0])["tray"]["placeholders"]
    lines[line] = lines[line].replace(old, new)
    write(tmp_path / "journal", b"".join(b"%08x %s\n" % (zlib.crc32(x), x) for x in lines))
    with pytest.raises(JournalError, match="is damaged"):
        Mission(tray, journal=tmp_path / "journal")
