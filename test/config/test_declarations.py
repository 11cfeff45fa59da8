"""The table of parameters, and the page that is made from it."""

import runpy
from pathlib import Path

import pytest

from jra_planner.config import arm, types
from jra_planner.config.declarations import Parameter
from jra_planner.config.parameters import PARAMETERS

ROOT = Path(__file__).resolve().parents[2]


def test_page_of_parameters_is_current_and_whole():
    page = runpy.run_path(str(ROOT / "scripts" / "write_parameters.py"))["page"]()
    assert (ROOT / "docs" / "parameters.md").read_text("utf-8") == page, "Run the script."
    assert [name for name in PARAMETERS if f"| `{name}`" not in page] == []


@pytest.mark.parametrize("name", PARAMETERS)
def test_default_passes_its_own_check(name):
    PARAMETERS.read(name, {})


def test_one_entry_makes_a_family_a_keyword_of_the_arm(monkeypatch):
    monkeypatch.setitem(PARAMETERS, "arm.masses.<type>", Parameter(types.AMOUNT, None, "In kg."))
    monkeypatch.setattr(arm, "Arm", dict)
    given = {"arm.tip": "hand", "arm.masses.cup": 1, "arm.masses.v1.5": 2}
    assert arm.read_arm(given, "base_link", "<robot/>")["masses"] == {"cup": 1, "v1.5": 2}
