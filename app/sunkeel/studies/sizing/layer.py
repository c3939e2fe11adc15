"""The lower layer: something that operates storage of given sizes."""

from typing import Protocol

from plcconfig.project import Project
from sunkeel.studies.sizing.costs import Operation
from sunkeel.studies.sizing.days import Days
from sunkeel.studies.sizing.sizes import Sizes


class LowerLayer(Protocol):
    """It can be pickled, and runs each day on its own, so days may be shared out between processes."""

    @property
    def name(self) -> str: ...

    @property
    def label(self) -> str:
        """What its costs mean, for a reader."""

    def operate(self, project: Project, sizes: Sizes, days: Days) -> Operation: ...
