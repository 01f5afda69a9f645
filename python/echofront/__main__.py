"""The `echofront` command."""

import os
import signal
import sys

from . import _native


def main() -> int:
    """Runs the command, and returns its exit status."""
    # The command catches signals itself, where it has something to save.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Mesa prints an "error" where this is unset.
    os.environ.setdefault("XDG_RUNTIME_DIR", os.devnull)
    return _native.command_line(["echofront", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
