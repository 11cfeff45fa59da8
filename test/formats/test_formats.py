import json
import os
import pickle
import random
import unicodedata
from collections import OrderedDict
from pathlib import Path

import numpy as np
import pytest

from jra_planner import InputError, Problem
from jra_planner._runtime.share import share_folder
from jra_planner.config.configuration import Configuration
from jra_planner.config.tray import read_tray
from jra_planner.formats.context import Context
from jra_planner.reading import read_problems

FIXTURES = Path(__file__).parents[1] / "fixtures"
JSON, YAML, CSV = (
    (FIXTURES / n).read_text("utf-8") for n in ("problem.json", "problem.yaml", "items.csv")
)
AUTHORS = (
    "Experiment,Egg_ID,pX,pY,tX,tY\n1000,0,0.5,0.25,1,0\n1000,1,0.75,0.5,0,1\n1001,0,1,1,0.5,0.5\n"
)
TRAY = read_tray({})
SPS = [[(0.5, 0.25), (0.25, 0.5)], [], [(-0.5, 0.125)]]


def test_json_json_lines_lists_and_yaml_agree(read):
    problem, line = Problem.from_dict(json.loads(JSON)), json.dumps(json.loads(JSON))
    for text in (JSON, YAML, line.replace("]}]}", "],}]}"), line.replace('"7"', "7")):
        assert read(text) == [problem]
    for text in (f"{line}\n\n{line}", f"[{line}, {JSON}]", f"{YAML}---\n{YAML}"):
        assert read(text) == [problem, problem]


@pytest.mark.parametrize("text", [JSON, YAML, CSV, AUTHORS], ids=["json", "yaml", "csv", "authors"])
def test_encoding_and_line_ends_make_no_difference(read, text):
    clean = read(text)
    for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"):
        for line_end in ("\n", "\r\n", "\r"):
            assert read(text.replace("\n", line_end).encode(encoding)) == clean
    assert read(unicodedata.normalize("NFD", text)) == clean


def test_guessed_code_page_is_announced_and_can_be_named(read):
    content = CSV.replace("crème", "чашка").encode("cp1251")
    assert read(content, encoding="cp1251")[0].stops[0][0].id == "чашка" and not read.warnings
    read(content)
    assert "Line 2 is not UTF-8" in read.warnings[0]


@pytest.mark.parametrize("text", [CSV, AUTHORS], ids=["csv", "authors"])
@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: "sep=;\n" + text.replace(",", ";"),
        lambda text: text.replace(",", "\t"),
        lambda text: text.replace(",", " , "),
        lambda text: text.replace(
            text.split("\n")[0], text.split("\n")[0].upper().replace("_", " ")
        ),
        lambda text: "Start: Monday,,\n\n" + text,
        lambda text: text.replace("\n", "\n,,,\n\n"),
        lambda text: text.replace("\n", ",remarks\n"),
        lambda text: (
            '"' + text.strip().replace(",", '","').replace("\n", '"\n"').replace(".", ",") + '"'
        ),
    ],
)
def test_spreadsheet_habits_make_no_difference(read, text, resave):
    assert read(resave(text)) == read(text)


def test_csv_of_items_lands_on_the_given_tray(read):
    (problem,) = read("y,x,stop\n2,1,2\n4,3,0\n")
    assert [[item.pose.position for item in stop] for stop in problem.stops] == [
        [(3, 4, 0)],
        [],
        [(1, 2, 0)],
    ]
    assert problem.placeholders == TRAY.placeholders
    with pytest.raises(InputError, match="--tray"):
        read(CSV, tray=None)


def test_table_laid_out_as_the_authors_gives_a_problem_for_each_experiment(tmp_path):
    points = np.random.default_rng(0).random((3, 10, 4))
    rows = [
        ",".join(map(str, [1000 + number, k, *row]))
        for number, experiment in enumerate(points.tolist())
        for k, row in enumerate(experiment)
    ]
    (file := tmp_path / "data.csv").write_text("\n".join(["Experiment,Egg_ID,pX,pY,tX,tY", *rows]))
    for problem, experiment in zip(read_problems(file), points, strict=True):
        pairs = zip(problem.stops[0], problem.placeholders, strict=True)
        read = [[*item.pose.position[:2], *slot.pose.position[:2]] for item, slot in pairs]
        assert read == experiment.tolist()


def test_yaml_ids_keep_their_spelling_and_anchors_work(read):
    text = "start: &o [0, 0]\nstops: []\nplaceholders:\n"
    text += "- &a {id: 010, position: *o}\n- {<<: *a, id: no}\n- {<<: *a, id: 1.10}"
    assert [entry.id for entry in read(text)[0].placeholders] == ["010", "no", "1.10"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("stop,x,y,typ\n0,1,1,cup", "line 1: unknown column 'typ'. Did you mean 'type'?"),
        ("stop,x (mm),y\n0,1,1", "line 1: 'x (mm)' names its unit, but 'y' does not"),
        ("stop,x,y,x\n0,1,1,1", "the column 'x' is given twice"),
        ("stop,x,y\n\n0,0,5,0,25", "line 3: '0' is in a column with no name"),
        ("stop;x;y\n0;0,5;1\n0;0.5;1", "line 3: x is '0.5', but line 2 has '0,5'"),
        ("stop;x;y\n0;1.250;1", "line 2: 1.250 could be a decimal or"),
        ("stop,x,y\n0,1,", "line 2: y is empty"),
        ("stop,x,y,id\n0,1,1,a\n0,2,2,a", "line 3: duplicate id 'a'"),
        (JSON.replace('"goal"', '"start"'), "the key 'start' is given twice"),
        (JSON[:150], "line 6, column"),
        (
            JSON + JSON.replace("accepts", "acepts"),
            "line 15: placeholders[1]: unknown key 'acepts'. Did",
        ),
        (YAML + "start: [1, 1]", "line 17: the key 'start' is given twice"),
        (YAML.replace("1e-3", ".nan"), "placeholders[0].position: y is NaN"),
        (CSV.encode() + b"0,1,1,1,\xeb", "line 6 is not valid utf-8"),
        ("", "there is no problem"),
        ("dear diary", "no CSV header"),
        (b"PK\3\4", "workbook"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_bad_or_ambiguous_file_names_cause_and_line(read, content, message):
    with pytest.raises(InputError) as refusal:
        read(content)
    assert message in str(refusal.value)


def test_config_file_gives_the_nodes_tray(tmp_path):
    config = share_folder() / "config"
    shipped = Configuration.from_file(config / "tray.yaml", Context())
    assert (shipped.tray, shipped.base_frame) == (TRAY, "base_link")
    assert Configuration.from_file(config / "tray_list.yaml", Context()).tray.placeholders[
        2
    ].stops == (1, 2)
    (tmp_path / "typo").write_text("jra_planner: {ros__parameters: {strat: [1, 1]}}")
    with pytest.raises(InputError, match="Did you mean 'start'"):
        _ = Configuration.from_file(tmp_path / "typo", Context()).tray


def test_tray_and_start_come_from_the_command_line(run, tmp_path):
    (tmp_path / "items.csv").write_text("stop,x,y\n0,1,0\n")
    tray = share_folder() / "config" / "tray.yaml"
    status, out, _ = run("solve", tmp_path / "items.csv", "--tray", tray, "--start=-1,0", "--json")
    assert (status, json.loads(out)["cost"]) == (0, pytest.approx(4))


def ragged(stops):
    array = np.empty(len(stops), object)
    array[:] = [np.array(stop) for stop in stops]
    return array


@pytest.mark.parametrize("protocol", range(6))
@pytest.mark.parametrize(
    "sps",
    [
        SPS,
        [np.array(stop).reshape(-1, 2) for stop in SPS],
        [np.asfortranarray(stop, ">f4") for stop in SPS],
        [[np.array(point) for point in stop] for stop in SPS],
        [[tuple(map(np.float64, point)) for point in stop] for stop in SPS],
        ragged(SPS),
    ],
)
def test_pickled_samples_open_in_every_form(read, sps, protocol):
    samples = [{"sps": sps, "other": {(1, 2): np.array(["text"]), 3: {4}}}, OrderedDict(sps=sps)]
    content = pickle.dumps(samples, protocol)
    contents = (
        [content, content.replace(b"numpy._core", b"numpy.core")] if protocol < 4 else [content]
    )
    for problem in (problem for content in contents for problem in read(content)):
        assert [[item.pose.position[:2] for item in stop] for stop in problem.stops] == SPS


def test_pickle_that_would_run_code_is_refused(read, tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    with pytest.raises(InputError, match="mkdir"):
        read(pickle.dumps([{"sps": Trap()}]))
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("data", "found"),
    [
        ([{"points": [[1.0]]}], "Found a list of 1 [a dict of 1 {'points': a list of 1"),
        ([{"sps": [1.0, 2.0]}], "Found that 'sps' is a list of 2 [float"),
    ],
)
def test_pickle_of_another_structure_is_described(read, data, found):
    with pytest.raises(InputError) as refusal:
        read(pickle.dumps(data))
    assert found in str(refusal.value)


def test_damaged_files_give_messages_and_no_other_exception(read):
    rng, refusals = random.Random(0), 0
    samples = [text.encode() for text in (JSON, YAML, CSV, AUTHORS)]
    samples += [pickle.dumps([{"sps": ragged(SPS)}], protocol) for protocol in (0, 2, 5)]
    for _ in range(2000):
        content = bytearray(rng.choice(samples))
        start = rng.randrange(len(content))
        content[start : start + rng.randrange(4)] = rng.choice(
            [rng.randbytes(1), b'"', b"[", b"-", b"\n", b""]
        )
        try:
            read(bytes(content))
        except InputError:
            refusals += 1
    assert 500 < refusals < 2000
