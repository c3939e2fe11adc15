"""The strategies that projects can name: the built-in ones, and those that other packages add."""

from collections.abc import Iterator, Mapping
from functools import cache
from importlib.metadata import entry_points

from plcconfig.errors import OperationError, Problem, reason
from sunkeel.control.strategies import BUILT_IN
from sunkeel.control.strategy import Strategy

_ENTRY_POINT_GROUP = "sunkeel.strategies"


class _Installed(Mapping[str, type[Strategy]]):
    """Another package's code is imported only if its strategy is used, so a broken one harms nobody else."""

    def __init__(self) -> None:
        self._added = {entry.name: entry for entry in entry_points(group=_ENTRY_POINT_GROUP)}

    def __iter__(self) -> Iterator[str]:
        return iter({**BUILT_IN, **self._added})

    def __len__(self) -> int:
        return len({**BUILT_IN, **self._added})

    def __getitem__(self, name: str) -> type[Strategy]:
        if name in BUILT_IN:
            return BUILT_IN[name]
        entry, remedy = self._added[name], "Repair or remove the package that adds it."
        try:
            kind = entry.load()
        except Exception as error:
            raise OperationError(Problem(entry.value, f"cannot be loaded: {reason(error)}", remedy)) from error
        if not (isinstance(kind, type) and issubclass(kind, Strategy)):
            raise OperationError(Problem(entry.value, "is not a subclass of sunkeel.Strategy", remedy))
        return kind


@cache
def installed_strategies() -> Mapping[str, type[Strategy]]:
    return _Installed()
