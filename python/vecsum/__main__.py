"""The `vecsum` command."""

import os
import signal
import sys

from . import _core


def main() -> int:
    """Runs the command on this process's arguments, and returns its exit status."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Where there is no desktop, Mesa's search for one prints an "error" that is none.
    if sys.platform == "linux" and "XDG_RUNTIME_DIR" not in os.environ:
        os.environ.setdefault("WAYLAND_DISPLAY", os.devnull)
    return _core.run_command(["vecsum", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
