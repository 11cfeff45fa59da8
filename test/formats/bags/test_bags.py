from dataclasses import replace

import pytest
from reference import random_problem

from jra_planner import InputError
from jra_planner.config.tray import read_tray
from jra_planner.formats.bags import bags
from jra_planner.formats.context import Context
from jra_planner.reading import read_problems

rosbag2 = pytest.importorskip("rosbags.rosbag2")

TRAY = read_tray({})


@pytest.mark.parametrize("storage", [rosbag2.StoragePlugin.SQLITE3, rosbag2.StoragePlugin.MCAP])
def test_bag_gives_back_its_problems_as_folder_or_bare_file(tmp_path, storage):
    problems = [
        replace(random_problem(k, [2, 0, 3], types=2, windows=0.5), name=f"m{k}") for k in range(2)
    ]
    bags.write_bag(tmp_path / "ours", problems, live=True)
    with rosbag2.Writer(tmp_path / "bag", version=9, storage_plugin=storage) as writer:
        connection = writer.add_connection("/robot/stops", bags.STOP, typestore=bags.typestore())
        for stop in bags.read_stops(tmp_path / "ours"):
            writer.write(connection, stop.time, stop.data)
    assert read_problems(tmp_path / "bag") == problems
    assert read_problems(next((tmp_path / "bag").glob("bag.*")).rename(tmp_path / "x")) == problems


def test_recorded_run_uses_the_given_tray_and_the_last_version_of_a_stop(tmp_path):
    problem, store = random_problem(0, [1, 2, 3]), bags.typestore()
    bags.write_bag(tmp_path / "ours", [problem], live=True)
    with rosbag2.Writer(tmp_path / "bag", version=8) as writer:
        connection = writer.add_connection(bags.TOPIC, bags.STOP, typestore=store)
        for recorded, index in zip(bags.read_stops(tmp_path / "ours"), (-1, -1, 1), strict=True):
            stop = replace(store.deserialize_cdr(recorded.data, bags.STOP), setup=[], index=index)
            writer.write(connection, recorded.time, store.serialize_cdr(stop, bags.STOP))
    with pytest.warns(UserWarning, match="Only the last version"):
        (found,) = read_problems(tmp_path / "bag", context=Context(TRAY))
    assert (found.stops, found.placeholders) == (problem.stops[::2], TRAY.placeholders)


@pytest.mark.parametrize(
    ("frames", "wanted", "refused"),
    [
        (["base_link", "", "base_link"], "base_link", 0),
        (["", "camera", "camera"], "", 0),
        (["base_link", "base_link", "camera"], "", 3),
        (["camera", "camera", "camera"], "base_link", 1),
    ],
)
def test_bag_must_keep_to_one_frame(tmp_path, frames, wanted, refused):
    problem, store = replace(random_problem(0, [1, 2, 3]), name="run"), bags.typestore()
    bags.write_bag(tmp_path / "ours", [problem], live=True)
    with rosbag2.Writer(tmp_path / "bag", version=8) as writer:
        connection = writer.add_connection(bags.TOPIC, bags.STOP, typestore=store)
        for recorded, frame in zip(bags.read_stops(tmp_path / "ours"), frames, strict=True):
            stop = store.deserialize_cdr(recorded.data, bags.STOP)
            stop.header.frame_id = frame
            writer.write(connection, recorded.time, store.serialize_cdr(stop, bags.STOP))
    context = Context(frame=wanted)
    if refused:
        with pytest.raises(InputError, match=f"stop message {refused}: .*'camera'.*'base_link'"):
            read_problems(tmp_path / "bag", context)
    else:
        assert read_problems(tmp_path / "bag", context) == [problem]


@pytest.mark.parametrize(
    ("flags", "topic"),
    [
        ([], "/jra_planner/stops"),
        (["--node", "/robot1/jra_planner"], "/robot1/jra_planner/stops"),
        (["--node", "robot1/planner"], "/robot1/planner/stops"),
    ],
)
def test_command_writes_the_topic_of_the_node(run, tmp_path, flags, topic):
    (file := tmp_path / "problem.yaml").write_text("start: [0, 0]\nplaceholders: []\nstops: []")
    assert run("bag", file, tmp_path / "bag", *flags)[0] == 0
    assert [stop.topic for stop in bags.read_stops(tmp_path / "bag")] == [topic]


def test_command_writes_no_bag_for_a_name_that_no_node_can_have(run, tmp_path):
    status, _, error = run("bag", tmp_path / "items.csv", tmp_path / "bag", "--node", "/robot-1/a")
    assert status == 2 and "--node: '/robot-1/a' is no node's name" in error
    assert not (tmp_path / "bag").exists()
