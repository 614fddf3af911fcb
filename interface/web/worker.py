"""A worker process: it answers one request after another. `workers.py` has the server's side."""

import gc
import json
import os
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from maximin_atlas.catalogue.errors import AtlasError
from maximin_atlas.catalogue.methods import METHODS
from maximin_atlas.catalogue.space import Space
from maximin_atlas.catalogue.support.progress import reporting_to

from ..api import design
from .form import FormError, Mistake
from .results import design_result
from .tasks import answer
from .workers import END, REQUEST_FILE, STOP_FILE

_PROGRESS_SECONDS = 0.1  # Between two messages of progress.


class _Stopped(BaseException):
    """Like Ctrl-C, it passes every handler of errors."""


def serve() -> None:
    # What every first answer needs is loaded while the browser opens, by way of the first view's.
    design_result(design("C^3", 20, source="catalogue"), "runs.csv")
    # Nothing that a library prints may get among the answers.
    with suppress(BrokenPipeError), os.fdopen(os.dup(sys.stdout.fileno()), "wb") as output:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        for line in sys.stdin.buffer:
            job = json.loads(line)
            if job["folder"] is None:
                _prepare()
            else:
                _answer(Path(job["folder"]), job["catalogue"], output)
            output.write(END)
            output.flush()


def _answer(folder: Path, catalogue: list[str], output: BinaryIO) -> None:
    def send(kind: str, content: Any) -> None:
        output.write(json.dumps({kind: content}, allow_nan=False).encode() + b"\n")
        output.flush()

    try:
        with reporting_to(_progress_listener(folder, send)):
            request = (folder / REQUEST_FILE).read_bytes()
            send("result", answer(request, folder, catalogue, send))
    except _Stopped:
        pass
    except FormError as error:
        send("mistakes", [mistake._asdict() for mistake in error.mistakes])
    except AtlasError as error:
        send("mistakes", [Mistake("", str(error))._asdict()])
    except BrokenPipeError:  # The server has gone.
        raise
    except Exception as error:
        traceback.print_exc()
        send("failure", f"the search failed with a {type(error).__name__}: {error!s:.300}")


def _progress_listener(folder: Path, send: Callable[[str, Any], None]) -> Callable[[str], None]:
    due, last_verb = 0.0, ""

    def listen(stage: str) -> None:
        nonlocal due, last_verb
        if (folder / STOP_FILE).exists():
            raise _Stopped
        verb = stage.partition(" ")[0]
        if verb != last_verb or time.monotonic() >= due:  # A new stage may report only once.
            send("progress", stage)
            due, last_verb = time.monotonic() + _PROGRESS_SECONDS, verb

    return listen


def _prepare() -> None:
    """Small requests that call the searches of the form, the likeliest first."""
    plain, triangle = Space.parse("C Q3"), Space.parse("C^2", constraints="x1 < x2")
    wider = (Space.parse("C N3^4"), Space.parse("C Q3^2 Q1^4", 0.9), Space.parse("C Q3^8"))
    table = {"x1": [k / 20 for k in range(21)], "x2": [0, 0.3, 1] * 7}
    requests: list[tuple[Space, dict[str, Any]]] = [(space, {}) for space in (plain, *wider)]
    requests += [(plain, {"method": x.name}) for x in METHODS if x.single_size or x.stratified]
    requests += [(triangle, {}), (plain, {"batches": 2})]
    requests += [
        (plain, {"method": x.name, "candidates": table}) for x in METHODS if x.selects_rows
    ]
    with suppress(AtlasError):  # Where nothing can be searched, a visitor's request will say why.
        for space, options in requests:
            design_result(design(space, 12, source="live", **options), "runs.csv")
    gc.freeze()  # A full collection of what numba has loaded would hold up some later answer.
