"""A series file with what its user said about it, read for one site. Importing it is quick."""

import logging
import re
from collections import Counter
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from plcconfig.days import iso_time
from plcconfig.errors import InputError, Problem, SunkeelError
from sunkeel.series.options import Purpose, ReadOptions

if TYPE_CHECKING:
    from plcconfig.project import Project
    from plcconfig.sections.forecast import FileOptions
    from sunkeel.series.reading import Reading
    from sunkeel.series.series import Series

AS_FOUND = ReadOptions()
OPTION_NAMES = tuple(field.name for field in fields(ReadOptions))

_FLAG = re.compile(rf"(?<![\w-])--({'|'.join(OPTION_NAMES).replace('_', '-')})(?![\w-])")
_TREATMENTS = {"bridged": "bridged", "night": "at night, taken as zero", "filled": "filled as asked", "open": "open"}

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SeriesFile:
    """`prefix` is how its user spells an option, such as "--", "--forecast-" or "forecast.". Messages follow it."""

    path: Path
    options: ReadOptions = AS_FOUND
    prefix: str = "--"

    def understand(self, purpose: Purpose, zone: str, rating_kw: float | None) -> "Reading":
        from sunkeel.series.reader import understand

        try:
            reading = understand(self.path, self.options, purpose, zone=zone, rating_kw=rating_kw)
            if purpose == "pv" and rating_kw:
                _check_sign(reading, rating_kw)
        except InputError as error:
            raise self._reworded(error) from None
        return replace(
            reading, notes=list(map(self._spelt, reading.notes)), warnings=list(map(self._spelt, reading.warnings))
        )

    def understand_for(self, project: "Project", purpose: Purpose) -> "Reading":
        return self.understand(purpose, project.site.timezone, project.pv.rating_kw)

    def read(self, project: "Project", purpose: Purpose) -> "Series":
        """A series with no open gap. Warnings and closed gaps are logged."""
        series = self.completed(reading := self.understand_for(project, purpose))
        for text in filter(None, (*reading.warnings, gaps_text(reading))):
            _log.warning("%s: %s", self.path, text)
        return series

    def completed(self, reading: "Reading") -> "Series":
        try:
            return reading.complete()
        except InputError as error:
            raise self._reworded(error) from None

    def _reworded(self, error: SunkeelError) -> InputError:
        return InputError(
            *(Problem(self._spelt(p.place), self._spelt(p.cause), self._spelt(p.remedy)) for p in error.problems)
        )

    def flags(self, prefix: str = "") -> dict[str, object]:
        """Its options as a child process takes them."""
        return {prefix + name.replace("_", "-"): value for name, value in given_in(self.options).items()}

    def _spelt(self, text: str) -> str:
        separator = "-" if self.prefix.startswith("--") else "_"
        return _FLAG.sub(lambda flag: self.prefix + flag[1].replace("-", separator), text)


def _check_sign(pv: "Reading", rating_kw: float) -> None:
    """Inverters draw a little at night. More than that is a wrong sign, or a mark for a missing value."""
    series = pv.series
    if (is_low := series.values < -0.1 * rating_kw).any():
        first = int(is_low.argmax())
        when = iso_time(series.start_s + first * series.step_s, ZoneInfo(pv.timezone))
        remedy = "Generation is positive. Leave a missing value empty."
        raise InputError(Problem(pv.place, f"is {series.values[first]:,g} kW at {when}", remedy))


def given_in(options: ReadOptions) -> dict[str, object]:
    return {name: value for name, value in asdict(options).items() if value is not None}


def options_in(table: "FileOptions") -> ReadOptions:
    return ReadOptions(**{name: value for name in OPTION_NAMES if (value := getattr(table, name))})


def gaps_text(reading: "Reading") -> str:
    """Empty if there are none."""
    counts = Counter(gap.treatment for gap in reading.gaps)
    parts = "; ".join(f"{count:,} {_TREATMENTS[treatment]}" for treatment, count in counts.items())
    return parts and f"Gaps: {parts}."
