"""How much storage to buy, set beside none."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from plcconfig.project import Project
from sunkeel.desktop.studies.inputs import PathBox
from sunkeel.desktop.studies.sizing_view import SizingView
from sunkeel.desktop.studies.tab import StudyTab
from sunkeel.desktop.studies.tasks import size_storage
from sunkeel.desktop.widgets import choice
from sunkeel.studies.report.sizing_words import option_column
from sunkeel.studies.sizing.result import OPTION_LABELS, SizingResult

_LAYERS = {"optimal (a bound)": "optimal", "controller": "controller", "ddpg": "ddpg"}
_TARGETS = (0.95, 0.98, 0.99, 0.995, 0.999, 1.0)


class SizingTab(StudyTab[SizingResult]):
    title = "Sizing"
    purpose = "Run finds the battery and supercapacitor that cost least over a year."
    preset = "site-1mw"
    figure_columns = ("Option", "Total a year", "Saving, %")
    report_writer = "sunkeel.studies.report.sizing:write_sizing_report"

    def fits(self, project: Project) -> bool:
        return not project.feeder.lines

    def add_options(self) -> None:
        self.layer = choice("Layer", _LAYERS)
        self.policy = PathBox(self.study, "Policy", "None", "All (*)")
        targets = {f"{100 * target:g}% compliance": target for target in _TARGETS}
        self.compliance = choice("Compliance", {"No target": None, **targets})
        for name, box in (("Layer", self.layer), ("Policy", self.policy), ("Compliance", self.compliance)):
            self.add_option(name, box)
        self.layer.currentIndexChanged.connect(self._follow_layer)
        self._follow_layer()
        self.pv = self.add_series("PV", "A generated year", "pv")
        self.load = self.add_series("Load", "The project's", "load")
        self.prices = self.add_series("Prices", "The project's tariff", "price")

    def work(self) -> Callable[..., SizingResult]:
        return partial(
            size_storage,
            layer=self.layer.currentData(),
            policy=self.policy.file if self.policy.isEnabled() else None,
            compliance=self.compliance.currentData() if self.compliance.isEnabled() else None,
            pv=self.pv.file,
            load=self.load.file,
            prices=self.prices.file,
        )

    def figures_of(self, project: Project, result: SizingResult) -> list[tuple[str, str, str]]:
        columns = {label: option_column(result, name) for name, label in OPTION_LABELS.items()}
        return [(label, column["Total"], column["Saving, %"]) for label, column in columns.items()]

    def view_of(self, project: Project, result: SizingResult) -> QWidget:
        return SizingView(replace(result, notes=tuple(map(self.with_labels, result.notes))), self.study.choices)

    def _follow_layer(self) -> None:
        self.policy.setEnabled(self.layer.currentData() == "ddpg")
        self.compliance.setEnabled(self.layer.currentData() == "controller")
