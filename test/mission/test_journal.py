import resource
import signal

import pytest

from jra_planner import JournalError, Mission
from jra_planner.mission import journal as journal_module

TRAY = [{"position": [k, 0]} for k in range(4)]
STOP = [{"position": [1, 1]}]


@pytest.fixture
def path(tmp_path):
    """A journal of three stops."""
    path = tmp_path / "deep" / "journal"
    with Mission(TRAY, journal=path) as mission:
        for _ in range(3):
            mission.add_stop(STOP)
    return path


def revision_in(path):
    with Mission(TRAY, journal=path) as mission:
        return mission.plan.revision


def test_torn_last_write_loses_only_that_change(path):
    whole = path.read_bytes()
    last = len(whole.splitlines(keepends=True)[-1])
    torn = [whole[:-cut] for cut in (1, 2, last // 2, last - 1)]
    for content in [*torn, whole[:-50] + bytes(49) + b"\n"]:
        path.write_bytes(content)
        with Mission(TRAY, journal=path) as mission:
            assert (mission.plan.revision, len(mission.placed)) == (2, 1)
            mission.add_stop(STOP)
        assert revision_in(path) == 3


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: content.replace(b'"revision":1', b'"revision":7'),
        lambda content: content.replace(b'"revision":3', b'"revision":7'),
        lambda content: content[content.index(b"\n") + 1 :],
        lambda content: b"my notes",
    ],
)
def test_damaged_journal_is_refused_and_kept(path, damage):
    content = damage(path.read_bytes())
    path.write_bytes(content)
    with pytest.raises(JournalError, match="is damaged"):
        revision_in(path)
    assert path.read_bytes() == content


def test_changed_tray_is_refused_and_the_journal_kept(path):
    with pytest.raises(JournalError, match="another tray"):
        Mission(TRAY[:3], journal=path)
    assert revision_in(path) == 3


def test_another_mission_id_starts_anew(path):
    with Mission(TRAY, journal=path, mission_id="next") as mission:
        assert (mission.plan.name, mission.placed) == ("next", ())
    assert revision_in(path) == 0


def test_newer_format_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(journal_module, "VERSION", 2)
        revision_in(tmp_path / "journal")
    with pytest.raises(JournalError, match="format version 2"):
        revision_in(tmp_path / "journal")


def test_second_user_is_refused_even_through_a_link(path):
    path.with_name("link").symlink_to(path)
    with Mission(TRAY, journal=path), pytest.raises(JournalError, match="in use"):
        revision_in(path.with_name("link"))


def test_write_that_finds_no_room_changes_nothing(path):
    content, limits = path.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    assert signal.getsignal(signal.SIGXFSZ) == signal.SIG_IGN
    with Mission(TRAY, journal=path) as mission:
        try:
            for room in (len(content) + 100, 100):  # While appending, then while rewriting.
                resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
                with pytest.raises(JournalError, match="cannot be written: File too large"):
                    mission.add_stop(STOP)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert (mission.plan.revision, path.read_bytes()) == (3, content)
        mission.add_stop(STOP)
    assert revision_in(path) == 4


def test_journal_of_an_endless_mission_stays_small(path, monkeypatch):
    monkeypatch.setattr(journal_module, "COMPACT_AT", 20_000)
    with Mission(TRAY, journal=path) as mission:
        for _ in range(1200):
            mission.add_stop(STOP)
    assert path.stat().st_size < 700_000
    assert revision_in(path) == 1203
