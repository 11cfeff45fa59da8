"""JSON and YAML as spreadsheets export them, editors save them and web pages show them."""

import json
import re
from pathlib import Path

import pytest

from jra_planner import InputError, Problem, read_config

FIXTURES = Path(__file__).parents[2] / "fixtures"
JSON, YAML = ((FIXTURES / name).read_text("utf-8") for name in ("problem.json", "problem.yaml"))
PROBLEM = Problem.from_dict(json.loads(JSON))
NBSP = "\N{NO-BREAK SPACE}"


def quoted(text, form='"{}"'):
    return re.sub(r"(?<=[\[ ])-?\d[\d.e-]*(?=[,\]])", lambda n: form.format(n[0]), text)


def with_item(**item):
    return json.dumps({"start": [0, 0], "placeholders": [], "stops": [[item]]}, ensure_ascii=False)


@pytest.mark.parametrize(
    "text",
    [
        quoted(JSON),
        quoted(YAML),
        quoted(YAML, "'{}'"),
        quoted(JSON, f'" {{}}{NBSP}"'),
        quoted(JSON).replace(".", ",").replace("-", "\N{MINUS SIGN}"),
        quoted(JSON.replace("[0.1, 0]", '{"position": [0.1, 0], "orientation": [0, 0, 0, 1]}')),
        "// stop,x,y\n" + JSON,
        '/* A 6" tray,\n   x, y [m] */ ' + JSON + "// The end.",
        JSON.replace(",\n", ", // it's \"so\n").replace('"goal"', '/* or */ "goal"'),
        JSON.replace("]}\n", "]}, // The last.\n"),
        JSON.replace(",\n", ", # A remark.\n"),
        JSON.replace("  ", "\t"),
        JSON.replace("  ", "\t").replace("]}\n", "]},\n"),
        JSON.replace(" ", NBSP),
        "\N{ZERO WIDTH SPACE}" + JSON.replace(" ", "\N{NARROW NO-BREAK SPACE}"),
        YAML.replace(" ", NBSP),
        YAML.replace("  ", f"{NBSP} ").replace("\n", f"{NBSP}\n"),
    ],
)
def test_the_way_a_file_was_saved_makes_no_difference(read, text):
    assert read(text) == [PROBLEM]
    assert read.warnings == ["This file has its own placeholders and start, so those are used."]


@pytest.mark.parametrize("name", ["007", "1.10", "1e3", "1,000", "a//b /*c*/ #d,]", f"a,{NBSP}b"])
def test_ids_and_types_stay_as_typed(read, name):
    text = with_item(id=name, type=name, position=["1", "2"])
    for form in (text, f"// A remark.\n{text}", f"---\n{text}"):
        ((item,),) = read(form)[0].stops
        assert (item.id, item.type, item.pose.position) == (name, name, (1, 2, 0))


def test_stop_message_takes_numbers_in_quotes(read):
    text = "header: {stamp: {sec: 5}}\nindex: -1\nitems: [{pose: {position: {x: 0.5, y: 1}}}]"
    assert read(re.sub(r"-?[\d.]+", r'"\g<0>"', text)) == read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_item(position=["1,250", 0]), "items[0].position[0]: '1,250' could be a decimal or"),
        (with_item(position=["5 cm", 0]), "x is '5 cm', not a number"),
        (with_item(position=["1_0", 0]), "x is '1_0', not a number"),
        (with_item(position=[0, "1e999"]), "y is infinite"),
        (JSON.replace("[1]", '["1.5"]'), "stops[0]: expected a whole number"),
        (JSON.replace('"goal"', '/* "goal"'), "line 4, column 3: this comment is never closed"),
        ("/* A\nB */\n" + JSON.replace('"goal":', '"goal"'), "line 6, column 10: Expecting ':'"),
        (f"```json\n{JSON}```", "line 1 is a Markdown fence"),
        (YAML.replace("  ", "\t"), "line 5 is indented with a tab"),
        (YAML.replace("    position", "\tposition"), "line 6 is indented with a tab"),
        (YAML.replace("0.25]", "0.25] // Metres."), "line 2: a comment in YAML begins with #"),
    ],
)
def test_refusal_names_the_cause(read, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text)


@pytest.mark.parametrize(("indent", "cause"), [("\t", "a tab"), (NBSP, "a no-break space")])
def test_config_that_ros_would_misread_is_refused_with_the_cause(tmp_path, indent, cause):
    text = f"/**:\n{indent}ros__parameters:\n{2 * indent}solver: greedy\n"
    (file := tmp_path / "robot.yaml").write_text(text, "utf-8")
    with pytest.raises(InputError, match=f"line 2 .*{cause}"):
        read_config(file)
