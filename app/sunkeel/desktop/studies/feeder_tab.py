"""Storage along a feeder, set beside the same feeder without it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSpinBox, QWidget

from plcconfig.project import Project
from sunkeel.desktop.studies.feeder_view import FeederView
from sunkeel.desktop.studies.inputs import PathBox
from sunkeel.desktop.studies.tab import StudyTab
from sunkeel.desktop.studies.tasks import operate_feeder
from sunkeel.desktop.widgets import choice
from sunkeel.studies.feeder.cases import BY_NAME, COMPLETE
from sunkeel.studies.feeder.result import FeederResult

_MOST_DAYS = 9999  # the study has its own limit, and says so
_FIGURES = (
    ("voltage_min_pu", "Lowest voltage, pu", ".4f"),
    ("voltage_max_pu", "Highest voltage, pu", ".4f"),
    ("violations", "Bus-periods out of limits", ","),
    ("curtailed_kwh", "Curtailed, kWh", "z,.0f"),
    ("profit", "Profit a year, {currency}", "z,.0f"),
)


class FeederTab(StudyTab[FeederResult]):
    title = "Feeder"
    purpose = "Run operates the storage along the project's feeder, and compares its voltages with those without."
    preset = "feeder-41-bus"
    figure_columns = ("Figure", "Storage", "Without")
    report_writer = "sunkeel.studies.report.feeder:write_feeder_report"

    def fits(self, project: Project) -> bool:
        return bool(project.feeder.lines)

    def add_options(self) -> None:
        self.case = choice("Case", {name: name for name in BY_NAME})
        for index, case in enumerate(BY_NAME.values()):
            self.case.setItemData(index, case.description, Qt.ItemDataRole.ToolTipRole)
        self.case.setCurrentText(COMPLETE)
        self.days = QSpinBox(maximum=_MOST_DAYS)
        self.days.setSpecialValueText("As the files or the case have it")
        self.network = PathBox(self.study, "Network", "The project's lines and loads", "pandapower (*.json)")
        self.add_option("Case", self.case)
        self.add_option("Days", self.days)
        self.add_option("Network", self.network)
        self.pv = self.add_series("PV", "The weather model", "pv")
        self.load = self.add_series("Load", "The project's profile", "load")
        self.prices = self.add_series("Prices", "The project's tariff", "price")

    def work(self) -> Callable[..., FeederResult]:
        return partial(
            operate_feeder,
            case=self.case.currentData(),
            days=self.days.value() or None,
            network=self.network.file,
            pv=self.pv.file,
            load=self.load.file,
            prices=self.prices.file,
        )

    def figures_of(self, project: Project, result: FeederResult) -> list[tuple[str, ...]]:
        summary = result.summary()
        rows: list[tuple[str, ...]] = [("Days", *[f"{summary['days']:g}"] * 2)]
        for key, name, style in _FIGURES:
            values = (format(run[key], style).replace("-", "−") for run in (summary, summary["baseline"]))
            rows.append((name.format(currency=result.currency), *values))
        return [*rows, *((f"Life of {name}, %", f"{100 * life:.2f}", "") for name, life in summary["life"].items())]

    def view_of(self, project: Project, result: FeederResult) -> QWidget:
        return FeederView(project, result, self.study.choices)
