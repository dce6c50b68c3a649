"""`bsdec` and `python -m bsdec` run the command that the wheel carries."""

import os
import subprocess
import sys

from .errors import NodeError
from .node import command


def main() -> None:
    try:
        words = [*command(), *sys.argv[1:]]
    except NodeError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    # Taking this process's place leaves signals and the exit code to the command. Windows cannot do that.
    if os.name == "posix":
        os.execv(words[0], words)
    sys.exit(subprocess.call(words))


if __name__ == "__main__":
    main()
