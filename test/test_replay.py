"""The replay's file, and its page in a real browser."""

import json
import socket
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest
from browser import CHROMIUM, Browser

from jra_planner import Arm, Item, Obstacle, Placeholder, Problem, Stop, read_config, solve
from jra_planner._runtime.share import share_folder
from jra_planner.planning.cost_models.motion_time import KERNELS
from jra_planner.plots.link_frames import link_frames
from jra_planner.plots.recording import Recording, record_plan, thinned
from jra_planner.plots.replay import write_replay

pytest.importorskip("pinocchio")
pytest.importorskip("viser")

CONFIG = share_folder() / "config" / "sample_robot.yaml"
IDS = ["</script><img src=x onerror=window.ran=1>", "**a** [b](c) /d/../e"]
TITLE = "</title></h1><img src=x onerror=window.ran=1> & é"
SPOTS = np.array([(0.5, -0.1, 0.08), (0.5, 0.1, 0.08)])
TABLE = Obstacle("table", (0.55, 0, 0.03), (0.3, 0.5, 0.04))
PROBLEM = Problem(
    (0, 0),
    [Placeholder("left", (-0.4, 0.1, 0.03)), Placeholder("right", (-0.4, -0.1, 0.03))],
    [Stop([Item(name, tuple(spot))], [TABLE]) for name, spot in zip(IDS, SPOTS, strict=True)],
)
# The base stands at each stop for 500 s. All the while, its item rises by 0.2 mm a second.
TIMES = np.arange(1000.0)
STOPS = (TIMES // 500).astype(int)
POSES = np.array([[(x, y, z + t / 5000, 0, 0, 0, 1) for t in TIMES] for x, y, z in SPOTS])
RECORDING = Recording(
    TIMES + 1.7e9,
    {"shoulder_pan": TIMES / 1000, "left_finger_slide": np.full(1000, 0.02)},
    STOPS,
    {name: np.where(STOPS[:, None] == k, POSES[k], np.nan) for k, name in enumerate(IDS)},
    dict.fromkeys(IDS, (0.1, 0.1, 0.1)),
)

BUTTON = "document.querySelector('.mantine-ActionIcon-root')"
SLIDER = "document.querySelector('.mantine-Slider-root')"
CLOCK = "Number(document.querySelector('.mantine-NumberInput-input').value)"
NODES = "__viserSceneTree.getState()"
DRAWN = "new Promise(done => { let n = 4; (function next() { n-- ? requestAnimationFrame(next) : done() })() })"  # noqa: E501


@pytest.fixture(scope="module")
def arm():
    return read_config(CONFIG).arm


def sample_arm_with(old, new):
    urdf = CONFIG.with_suffix(".urdf").read_text()
    assert old in urdf
    return Arm(urdf.replace(old, new, 1), "tool", [0.0] * 6)


def visuals_of(arm, link):
    from jra_planner.plots.visuals import read_visuals

    return [visual for visual in read_visuals(arm) if visual.link == link]


def test_export_listens_only_on_loopback_and_leaves_nothing(arm, tmp_path, capfd, monkeypatch):
    bound, bind, threads = [], socket.socket.bind, set(threading.enumerate())
    monkeypatch.setattr(socket.socket, "bind", lambda *a: (bound.append(a), bind(*a))[1])
    write_replay(tmp_path / "run.html", PROBLEM, arm, RECORDING)
    assert [(address[0], opened.fileno()) for opened, address in bound] == [("127.0.0.1", -1)]
    assert set(threading.enumerate()) <= threads and tuple(capfd.readouterr()) == ("", "")


def test_mimic_finger_follows_the_recorded_one(arm):
    left, right = link_frames(arm, RECORDING, ["left_finger", "right_finger"])[0, :, :3, 3]
    assert np.linalg.norm(left - right) == pytest.approx(0.04)


def test_fast_recording_is_thinned_and_keeps_its_ends():
    times = thinned(replace(RECORDING, times=TIMES / 500)).times
    assert (len(times), times[0], times[-1]) == (51, 0, 1.998)


def test_link_has_its_visuals_shape_and_named_colour():
    arm = sample_arm_with('<cylinder radius="0.08" length="0.08"/>', '<box size="1 2 3"/>')
    (visual,) = visuals_of(arm, "base_link")
    assert visual.vertices.max(axis=0) == pytest.approx([0.5, 1, 1.54])
    assert visual.colour == (0.3, 0.33, 0.37)


@pytest.mark.parametrize("shape", ['<mesh filename="gone.dae"/>', '<sphere radius="1"/>'])
def test_missing_or_too_fine_visual_gives_way_to_the_collision(shape, monkeypatch):
    monkeypatch.setattr("jra_planner.plots.visuals.MAX_TRIANGLES", 2_000)
    arm = sample_arm_with('<cylinder radius="0.08" length="0.08"/>', shape)
    (visual,) = visuals_of(arm, "base_link")
    assert visual.vertices.max(axis=0) == pytest.approx([0.08, 0.08, 0.08])


def test_mesh_is_read_at_its_scale(tmp_path):
    (tmp_path / "a.obj").write_text("v 0 0 0\nv 100 0 0\nv 0 200 0\nf 1 2 3\n")
    mesh = f'<mesh filename="{tmp_path}/a.obj" scale="0.001 0.001 0.001"/>'
    (visual,) = visuals_of(
        sample_arm_with('<cylinder radius="0.08" length="0.08"/>', mesh), "base_link"
    )
    assert visual.vertices.max(axis=0) == pytest.approx([0.1, 0.2, 0.04])


@pytest.mark.needs_numba
def test_plans_items_go_from_their_stop_to_their_placeholder(arm):
    KERNELS.finish()
    plan = solve(PROBLEM, arm=arm)
    recording = record_plan(PROBLEM, plan, arm)
    tray = {entry.id: entry.pose.position for entry in PROBLEM.placeholders}
    assert recording.times[-1] == pytest.approx(plan.cost) and len(plan.steps) == 2
    for step in plan.steps:
        poses = recording.items[step.item]
        there = np.isfinite(poses[:, 0])
        assert (there == (recording.stops >= step.stop)).all()
        assert poses[there][0, :3] == pytest.approx(SPOTS[step.stop])
        assert poses[-1, :3] == pytest.approx(tray[step.placeholder], abs=1e-4)


@pytest.fixture
def plot_html(run, tmp_path):
    def plot_html(*options, problem=PROBLEM):
        (tmp_path / "problem.json").write_text(json.dumps(problem.to_dict()))
        status, _, error = run(
            "plot", tmp_path / "problem.json", *options, "-o", tmp_path / "a.html"
        )
        return status, error, (tmp_path / "a.html").exists()

    return plot_html


@pytest.mark.needs_numba
@pytest.mark.parametrize("stops", [PROBLEM.stops, []])
def test_plot_writes_a_small_page(plot_html, tmp_path, stops):
    status, _, is_written = plot_html("--config", CONFIG, problem=replace(PROBLEM, stops=stops))
    assert status == 0 and is_written and (tmp_path / "a.html").stat().st_size < 2e6


@pytest.mark.parametrize("options", [(), ("--config", CONFIG.with_name("sample_arm.yaml"))])
def test_plot_without_motions_says_how_to_get_them(plot_html, options):
    status, error, is_written = plot_html(*options)
    assert status == 2 and "arm.plan_motions" in error and not is_written


def test_plot_without_viser_names_the_extra(plot_html, monkeypatch):
    monkeypatch.setitem(sys.modules, "viser", None)
    status, error, is_written = plot_html("--config", CONFIG)
    assert status == 2 and "[replay]" in error and not is_written


@pytest.fixture(scope="module")
def page(arm, tmp_path_factory):
    """Each test finds it paused, and leaves it so."""
    if not CHROMIUM:
        pytest.skip("chromium is not on PATH")
    folder = tmp_path_factory.mktemp("replay")
    write_replay(folder / "run.html", PROBLEM, arm, RECORDING, TITLE)
    with Browser(folder / "profile", 400, 300) as browser:
        browser.open((folder / "run.html").as_uri())
        browser.wait_for(f"!!{SLIDER} && !!window.__viserSceneTree && '/floor' in {NODES}")
        # The note about drawing without a graphics card would cover the scene.
        browser.evaluate(
            "document.querySelectorAll('.mantine-Notifications-root').forEach(e => e.hidden = true)"
        )
        browser.click(BUTTON)
        yield browser


def seek(page, share):
    page.click(SLIDER, share)
    page.evaluate(DRAWN)
    return page.evaluate(CLOCK)


def height_of(page, item):
    return page.evaluate(f"__viserMutable.nodeRefFromName['/items/{item}'].position.z")


def test_play_advances_and_pause_holds(page):
    start, low = seek(page, 0.2), height_of(page, 0)
    page.click(BUTTON)
    page.wait_for(f"{CLOCK} > {start + 1.2}")
    page.click(BUTTON)
    page.evaluate(DRAWN)
    paused = page.evaluate(CLOCK), height_of(page, 0)
    page.evaluate("new Promise(done => setTimeout(done, 1200))")
    assert paused[1] > low and (page.evaluate(CLOCK), height_of(page, 0)) == paused


@pytest.mark.parametrize(("share", "stop"), [(0.75, 1), (0.25, 0)])
def test_slider_seeks_and_that_stop_is_drawn(page, share, stop):
    seconds = seek(page, share)
    assert seconds == pytest.approx(1000 * share, abs=30)
    assert height_of(page, stop) == pytest.approx(0.08 + seconds / 5000, abs=3e-4)
    tables = [page.evaluate(f"{NODES}['/stops/{k}'].visibility") for k in (0, 1)]
    assert tables == [stop == 0, stop == 1]
    red, _, blue = np.asarray(page.screenshot(), int)[:240].T  # Above the controls.
    blues, oranges = (blue - red > 70).sum(), (red - blue > 90).sum()
    # An item has its stop's colour. The fingers are orange too, but small.
    assert (blues > 50, oranges > 150) == (stop == 0, stop == 1)


def test_odd_ids_and_title_stay_text(page):
    labels = [page.evaluate(f"{NODES}['/items/{k}/id'].message.props.text") for k in (0, 1)]
    titles = page.evaluate("[document.title, document.querySelector('h1').textContent]")
    assert (labels, titles) == (IDS, [TITLE, TITLE])
    assert page.evaluate("[document.images.length, 'ran' in window]") == [0, False]


def test_page_asks_for_nothing_and_throws_nothing(page):
    kinds = {event.get("method") for event in page.events}
    sent = [e["params"] for e in page.events if e.get("method") == "Network.requestWillBeSent"]
    urls = [each["request"]["url"] for each in sent]
    outside = [url for url in urls if not url.startswith(("data:", "blob:"))]
    assert outside == [page.evaluate("location.href")]
    assert not kinds & {"Network.webSocketCreated", "Runtime.exceptionThrown"}
