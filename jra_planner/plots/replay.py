"""Writes a recording as one HTML file, with viser's 3D viewer inside. Only writing loads viser."""

import html
import importlib
import io
from contextlib import redirect_stdout
from pathlib import Path

from ..arm.arm import Arm
from ..errors import InputError
from ..model.problem import Problem
from .recording import Recording, thinned

PAUSE = 1.5  # Seconds at the end, before it starts again.
_HEADING_STYLE = (
    "position:fixed;top:0;z-index:1;margin:.7em 1em;pointer-events:none;"
    "font:600 15px system-ui,sans-serif;color:#263238"
)


def require_viewer() -> None:
    try:
        importlib.import_module("viser")
    except ImportError as error:
        raise InputError(
            f"A replay needs viser ({error}). Install the extra [replay]: pip install viser"
        ) from None


def write_replay(
    path: Path, problem: Problem, arm: Arm, recording: Recording, title: str = ""
) -> None:
    """`problem` gives the placeholders, each stop's obstacles, and the stop of each item."""
    require_viewer()
    page, text = _export(problem, arm, thinned(recording)), html.escape(title)
    head, _, body = page.rpartition("<body>")
    head = head.replace("<title>Viser</title>", f"<title>{text or 'Replay'}</title>", 1)
    page = f'{head}<body><h1 style="{_HEADING_STYLE}">{text}</h1>{body}'
    path.write_text(page, "utf-8", errors="replace")


def _export(problem: Problem, arm: Arm, recording: Recording) -> str:
    import viser

    from .replay_scene import ReplayScene

    # viser records only through a server, which prints a banner even when it is not verbose.
    with redirect_stdout(io.StringIO()):
        server = viser.ViserServer("127.0.0.1", port=0, verbose=False)
        try:
            scene = ReplayScene(server.scene, problem, arm, recording)
            scene.aim(server.initial_camera)
            serializer, times = server.get_scene_serializer(), recording.times.tolist()
            for k, seconds in enumerate(times):
                scene.show(k)
                serializer.insert_sleep(times[k + 1] - seconds if k + 1 < len(times) else PAUSE)
            return serializer.as_html()
        finally:
            server.stop()
