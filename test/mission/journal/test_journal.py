import errno
import math
import os
import resource
import signal

import pytest
from straight_line import line_mission, pairs, scan, states

from jra_planner import JournalError, Mission
from jra_planner.mission.journal import journal as journal_module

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


def test_journal_whose_mission_never_began_gives_way_to_another_tray(tmp_path):
    path = tmp_path / "unused"
    Mission(TRAY, journal=path).close()
    with Mission(TRAY[:3], journal=path) as mission:
        plan = mission.add_stop([{"position": [1, 1]}])
    with Mission(TRAY[:3], journal=path) as mission:
        assert len(mission.tray) == 3 and mission.plan == plan
    with pytest.raises(JournalError, match="another tray"):
        Mission(TRAY, journal=path)


@pytest.mark.parametrize("word", ["full", "blocked"])
def test_operators_word_before_the_first_stop_holds_against_another_tray(tmp_path, word):
    with Mission(TRAY, journal=tmp_path / "told") as mission:
        mission.update_tray(**{word: list(mission.tray)[:1]})
    with pytest.raises(JournalError, match="another tray"):
        Mission(TRAY[:3], journal=tmp_path / "told")


def test_another_mission_id_starts_anew(path):
    with Mission(TRAY, journal=path, mission_id="next") as mission:
        assert (mission.plan.name, mission.placed) == ("next", ())
    assert revision_in(path) == 0


def test_newer_format_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(journal_module, "VERSION", 99)
        revision_in(tmp_path / "journal")
    with pytest.raises(JournalError, match="format version 99"):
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


@pytest.fixture
def synced(monkeypatch, tmp_path):
    """For each fsync: the inode, its size if it is a file, and the inode then named "journal"."""
    calls, fsync, path = [], os.fsync, tmp_path / "journal"

    def noting(descriptor):
        fsync(descriptor)
        status = os.fstat(descriptor)
        size = None if os.path.samestat(status, tmp_path.stat()) else status.st_size
        calls.append((status.st_ino, size, path.stat().st_ino if path.exists() else None))

    monkeypatch.setattr(os, "fsync", noting)
    return calls


def test_new_journal_is_synced_whole_before_it_gets_its_name_and_its_folder_after(tmp_path, synced):
    with Mission(TRAY, journal=tmp_path / "journal"):
        file = (tmp_path / "journal").stat()
        assert synced == [
            (file.st_ino, file.st_size, None),
            (tmp_path.stat().st_ino, None, file.st_ino),
        ]


def test_each_change_is_synced_whole_before_its_call_returns(tmp_path, synced):
    with Mission(TRAY, journal=tmp_path / "journal") as mission:
        for change in (
            lambda: mission.add_stop(STOP),
            lambda: mission.report_step("s0-i0", "placed"),
            lambda: mission.update_tray(blocked=["p3"]),
        ):
            synced.clear()
            change()
            file = (tmp_path / "journal").stat()
            assert synced[-1:] == [(file.st_ino, file.st_size, file.st_ino)]


def test_change_that_cannot_be_synced_is_refused(path, monkeypatch):
    def failing(descriptor):
        raise OSError(errno.EIO, "Input/output error")

    with Mission(TRAY, journal=path) as mission:
        monkeypatch.setattr(os, "fsync", failing)
        with pytest.raises(JournalError, match="Input/output error"):
            mission.add_stop(STOP)
        monkeypatch.undo()
        assert mission.plan.revision == 3
    assert revision_in(path) == 3


def test_presumptions_and_the_operators_word_survive_a_restart(tmp_path):
    with line_mission(journal=tmp_path / "journal") as mission:
        mission.add_stop(scan("abc"))
        mission.add_stop(scan("bc"), index=0)
        mission.update_tray(full=["spare"], blocked=["p2"])
    with line_mission(journal=tmp_path / "journal") as mission:
        assert states(mission) == "presumed planned blocked full"


def test_resume_under_another_cost_function_makes_the_bound_anew(tmp_path):
    def dear_p2(a, b):
        return math.dist(a.position, b.position) + 100 * (b.position[0] == 6)

    with line_mission(journal=tmp_path / "journal") as mission:
        assert mission.add_stop(scan("abc")).status == "optimal"
    with line_mission(journal=tmp_path / "journal", cost=dear_p2) as mission:
        plan = mission.plan
    # The arm may be under way, so the steps stay. A route through the spare costs less than 20.
    assert (pairs(plan.steps), plan.cost, plan.status) == ("a>p0 b>p1 c>p2", 107, "feasible")
    assert plan.lower_bound < 20


def test_resume_under_another_cost_function_drops_a_step_that_it_forbids(tmp_path):
    def no_p2(a, b):
        return math.inf if b.position[0] == 6 else math.dist(a.position, b.position)

    with line_mission(journal=tmp_path / "journal") as mission:
        mission.add_stop(scan("abc"))
    with line_mission(journal=tmp_path / "journal", cost=no_p2) as mission:
        assert pairs(mission.plan.steps) == "a>p0 b>p1 c>spare"
