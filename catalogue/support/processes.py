"""A second Python process, which ends with its parent even if that is killed."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from functools import cache
from typing import Any

_POLL_SECONDS = 0.25  # How long an orphan may outlive its parent.
_SCRIPT = """
from maximin_atlas.catalogue.support.processes import end_with_parent
end_with_parent({parent})
from {module} import {name}
{name}()
"""


def start_python(
    module: str, name: str, environment: Mapping[str, str], **options: Any
) -> subprocess.Popen[bytes]:
    """Call a module's function in a process that imports what this one does."""
    script = _SCRIPT.format(parent=os.getpid(), module=module, name=name)
    paths = os.pathsep.join(path for path in sys.path if isinstance(path, str) and path)
    return subprocess.Popen(
        [sys.executable, "-P", "-c", script], env={**environment, "PYTHONPATH": paths}, **options
    )


@cache
def end_with_parent(parent_id: int) -> None:
    """Watch from a thread. It reads no pipe: on Windows that stalls the loading of libraries."""
    threading.Thread(target=_exit_after, args=(parent_id,), daemon=True).start()


def _exit_after(parent_id: int) -> None:
    if sys.platform == "win32":  # An orphan keeps its parent's id there.
        import _winapi

        try:
            parent = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent_id)
            while _winapi.WaitForSingleObject(parent, 0) == _winapi.WAIT_TIMEOUT:
                time.sleep(_POLL_SECONDS)
        except PermissionError:  # It lives, but may not be watched.
            return
        except OSError:  # It has gone already.
            pass
    else:
        while os.getppid() == parent_id:
            time.sleep(_POLL_SECONDS)
    os._exit(1)
