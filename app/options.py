"""The keywords that say how the public functions do their work."""

import inspect
from collections.abc import Callable
from typing import Any, TypedDict, TypeVar

from cesdemand.inputs import PathLike
from cesdemand.solvers.workers.local import Progress

Function = TypeVar("Function", bound=Callable[..., Any])
_DOCS = {
    "solver": """solver : {"bundled", "cyipopt", "executable"}, optional
    The back end that IPOPT comes from. The default is the IPOPT that is installed with CasADi.""",
    "ipopt_path": """ipopt_path : str or path, optional
    The IPOPT program, for the executable back end.""",
    "workers": """workers : int, optional
    How many processes share the work, by default one for each core. It changes no result.""",
    "scheduler": """scheduler : str, Dask Client or cluster, optional
    A Dask cluster to use in place of local processes.""",
    "progress": """progress : callable, optional
    It is called with what is being done, how much is done, and of how much.""",
}


class RunOptions(TypedDict, total=False):
    solver: str | None
    ipopt_path: PathLike | None
    workers: int | None
    scheduler: Any
    progress: Progress | None


def with_options_documented(function: Function) -> Function:
    """Add those of the keywords that a function has to the Parameters of its docstring."""
    taken = inspect.signature(function).parameters
    lines = [f"\n{text}" for name, text in _DOCS.items() if name in taken]
    text = inspect.cleandoc(function.__doc__ or "")
    function.__doc__ = text.replace("\n\nReturns\n", "".join(lines) + "\n\nReturns\n", 1)
    return function
