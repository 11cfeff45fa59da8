"""Bags as recorders leave them: with odd topics, compressed, split, or cut short."""

import random
import shutil
import sqlite3
import zlib
from contextlib import closing
from dataclasses import replace

import pytest
from reference import random_problem

from jra_planner import InputError
from jra_planner.formats.bags import bags
from jra_planner.formats.context import Context
from jra_planner.reading import read_problems

rosbag2 = pytest.importorskip("rosbags.rosbag2")
lz4 = pytest.importorskip("lz4.frame")

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
PROBLEM = replace(random_problem(0, [2, 1, 3]), name="run")
FEEDBACK = "nav2_msgs/action/NavigateToPose_FeedbackMessage"
both_storages = pytest.mark.parametrize("storage", ["SQLITE3", "MCAP"])


@pytest.fixture
def record(tmp_path):
    """Records some of PROBLEM's stops beside another topic. Gives the storage file."""
    bags.write_bag(tmp_path / "ours", [PROBLEM], live=True)
    stops = bags.read_stops(tmp_path / "ours")

    def record(storage, compression=None, name="bag", part=slice(None)):
        plugin = rosbag2.StoragePlugin[storage]
        writer = rosbag2.Writer(tmp_path / name, version=9, storage_plugin=plugin)
        if compression:
            mode = rosbag2.CompressionMode[compression]
            writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
        with writer:
            other = writer.add_connection("/feedback", FEEDBACK, msgdef="int8 a", rihs01="RIHS01_0")
            ours = writer.add_connection(bags.TOPIC, bags.STOP, typestore=bags.typestore())
            for stop in stops[part]:
                writer.write(other, stop.time, b"\0\1\0\0\7")
                writer.write(ours, stop.time, stop.data)
        return next((tmp_path / name).glob(f"{name}.*"))

    record.stops = stops
    return record


@both_storages
def test_topic_of_unknown_definition_does_not_hide_the_stops(record, storage):
    file = record(storage)
    if storage == "MCAP":
        content = file.read_bytes()
        known = FEEDBACK.encode() + b"\7\0\0\0ros2msg"
        assert known in content
        file.write_bytes(content.replace(known, known[:-7] + b"unknown"))
    else:
        with closing(sqlite3.connect(file)) as database, database:
            change = "UPDATE message_definitions SET encoding = 'unknown' WHERE topic_type = ?"
            assert database.execute(change, [FEEDBACK]).rowcount == 1
    assert read_problems(file.parent) == read_problems(file) == [PROBLEM]


@both_storages
@pytest.mark.parametrize("compression", ["FILE", "MESSAGE"])
def test_compressed_bag_is_read_from_its_folder_or_its_file(record, storage, compression, tmp_path):
    file = record(storage, compression)
    assert read_problems(file.parent) == read_problems(file) == [PROBLEM]
    assert read_problems(file.rename(tmp_path / "a lone file?")) == [PROBLEM]


@both_storages
@pytest.mark.parametrize("metadata", [None, "", "rosbag2_bagfile_information: {"])
def test_folder_without_sound_metadata_is_read_in_the_order_of_its_parts(
    record, storage, metadata, tmp_path
):
    folder = tmp_path / "cut"
    folder.mkdir()
    for k, number in enumerate((2, 9, 10)):
        file = record(storage, "FILE" if k == 1 else None, f"part{k}", slice(k, k + 1))
        file.rename(folder / f"run_{number}{''.join(file.suffixes)}")
    if metadata is not None:
        (folder / "metadata.yaml").write_text(metadata)
    with pytest.warns(UserWarning, match="may have been cut short: .*metadata.yaml"):
        assert read_problems(folder) == [PROBLEM]
    with pytest.warns(UserWarning, match="one of the bag's 3 files"):
        assert read_problems(next(folder.glob("run_2.*")))[0].stops == PROBLEM.stops[:1]


def test_mcap_cut_short_gives_its_whole_stops(record):
    file = record("MCAP")
    content = file.read_bytes()
    last = content.index(record.stops[2].data)
    for end, count in (last + len(record.stops[2].data), 3), (last + 20, 2), (last - 25, 2):
        file.write_bytes(content[:end])
        with pytest.warns(UserWarning, match="is cut short"):
            assert read_problems(file)[0].stops == PROBLEM.stops[:count]


def chunk_of(content):
    """Where an MCAP file's first chunk begins and ends."""
    at = 8
    while True:
        end = at + 9 + int.from_bytes(content[at + 1 : at + 9], "little")
        if content[at] == 6:
            return at, end
        at = end


@pytest.mark.parametrize("compression", ["zstd", "lz4"])
def test_mcap_with_compressed_chunks_needs_no_footer(record, compression):
    file = record("MCAP", "STORAGE" if compression == "zstd" else None)
    at, end = chunk_of(file.read_bytes())
    content = file.read_bytes()[:end]
    if compression == "lz4":  # rosbags does not write it.
        packed = lz4.compress(content[at + 49 :])
        body = content[at + 9 : at + 37] + b"\3\0\0\0lz4" + len(packed).to_bytes(8, "little")
        content = content[: at + 1] + len(body + packed).to_bytes(8, "little") + body + packed
    file.write_bytes(content)
    with pytest.warns(UserWarning, match="is cut short"):
        assert read_problems(file) == [PROBLEM]


def test_mcap_chunk_must_match_its_checksum(record):
    file = record("MCAP")
    content = bytearray(file.read_bytes())
    at, end = chunk_of(content)
    content[at + 33 : at + 37] = zlib.crc32(content[at + 49 : end]).to_bytes(4, "little")
    file.write_bytes(content[:end])
    with pytest.warns(UserWarning, match="is cut short"):
        assert read_problems(file) == [PROBLEM]
    content[end - 20] ^= 1
    file.write_bytes(content)
    with pytest.raises(InputError, match="does not match its checksum"):
        read_problems(file)


def test_damaged_mcap_is_read_or_refused_with_our_error(record):
    file, rng, refusals = record("MCAP"), random.Random(0), 0
    sound = file.read_bytes()[:-40]  # Without its footer, it goes to our own scan.
    for _ in range(200):
        content = bytearray(sound)
        for _ in range(8):
            content[rng.randrange(8, len(content))] = rng.randrange(256)
        file.unlink()
        file.write_bytes(content)
        try:
            read_problems(file, Context(warn=lambda _: None))
        except InputError:
            refusals += 1
    assert 0 < refusals < 200


def test_stops_still_in_the_write_ahead_log_are_read(record, tmp_path):
    file, last = record("SQLITE3", part=slice(2)), record.stops[2]
    with closing(sqlite3.connect(file, isolation_level=None)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        insert = "INSERT INTO messages (topic_id, timestamp, data) SELECT id, ?, ? FROM topics"
        database.execute(f"{insert} WHERE name = ?", [last.time, last.data, bags.TOPIC])
        crashed = shutil.copytree(file.parent, tmp_path / "crashed")
    before = {entry.name: entry.read_bytes() for entry in crashed.iterdir()}
    assert read_problems(crashed) == [PROBLEM]
    assert {entry.name: entry.read_bytes() for entry in crashed.iterdir()} == before


def test_what_is_no_whole_bag_says_what_to_pass(record, tmp_path):
    file = record("SQLITE3")
    with pytest.raises(InputError, match="Name a bag in it: bag, ours"):
        read_problems(tmp_path)
    for name in "monday_0.db3", "tuesday_0.db3":
        shutil.copy(file, tmp_path / name)
    with pytest.raises(InputError, match=r"several bags\. Name one: monday_0\.db3, tuesday_0"):
        read_problems(tmp_path)
    file.unlink()
    with pytest.raises(InputError, match=r"lists bag\.db3, which the folder lacks"):
        read_problems(file.parent)
    packed = record("SQLITE3", "FILE", "packed")
    packed.write_bytes(packed.read_bytes()[:-30])
    with pytest.raises(InputError, match=r"not a readable bag: packed\.db3\.zstd"):
        read_problems(packed)
