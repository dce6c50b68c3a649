"""`%%bsde`, which solves the problem in a notebook's cell."""

import re
from pathlib import Path
from typing import Any

from .problems import solve
from .progress import ipython
from .result import Result

# A name to keep the result under, and then the arguments of `solve`. Each may be left out.
FIRST_LINE = re.compile(r"\s*(?:([^\W\d]\w*)\s*(?:,|$|\s(?!\s*=)))?(.*)", re.DOTALL)


def load_ipython_extension(shell: Any) -> None:
    def bsde(line: str, cell: str) -> Result:
        """Solves the cell. `%%bsde call tol=1e-4, set={"K": strike}` also keeps the result as `call`."""
        name, arguments = FIRST_LINE.findall(line)[0]
        # They are the user's own Python, as the rest of the notebook is.
        options = eval(f"dict({arguments}\n)", shell.user_ns, {"dict": dict})
        options.setdefault("folder", Path.cwd())
        # The empty line stands for the first, so that diagnostics count lines as the cell does.
        result = solve(f"\n{cell}", **options)
        if name:
            shell.user_ns[name] = result
        return result

    # IPython would otherwise put variables in the place of what stands in braces.
    setattr(bsde, "_ipython_magic_no_var_expand", True)
    shell.register_magic_function(bsde, "cell")


def register_if_interactive() -> None:
    if ipython() is not None:
        load_ipython_extension(ipython())
