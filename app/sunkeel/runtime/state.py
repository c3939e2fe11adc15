"""The state that the scan owns, and what of it a restart resumes with."""

from pathlib import Path
from typing import NamedTuple, Self

from plcconfig.project import Project
from sunkeel.alarms.table import AlarmTable
from sunkeel.control.controller import Controller
from sunkeel.control.observer import Observer
from sunkeel.control.response import Response
from sunkeel.planning.scheduler import Scheduler
from sunkeel.protocol.modes import Mode
from sunkeel.protocol.totals import Totals
from sunkeel.runtime.operation import Operation
from sunkeel.runtime.saved_state import SavedResponse, SavedState, demand_file, state_file
from sunkeel.series.series import Series
from sunkeel.strategies import installed_strategies


class State(NamedTuple):
    operation: Operation
    controller: Controller
    scheduler: Scheduler
    alarms: AlarmTable
    totals: Totals

    @classmethod
    def resumed(cls, project: Project, data: Path, forecast: Series | None) -> Self:
        """Raises InputError for a damaged file."""
        first_mode = Mode.AUTO if project.is_simulated else Mode.MONITOR
        saved = state_file(data).load() or SavedState(mode=first_mode, is_stopped=False, alarms={})
        # Manual's setpoints were for another moment. A latched stop must keep writing its zeros.
        last_mode = Mode.OFF if saved.mode is Mode.MANUAL else saved.mode
        mode = last_mode if project.operation.resume_mode or saved.is_stopped else first_mode

        response = Response(**saved.response.model_dump()) if saved.response else None
        controller = Controller(project, installed_strategies(), Observer(project, response))
        scheduler = Scheduler(project, controller.planning, forecast)
        if saved_demand := demand_file(data).load():
            scheduler.dispatcher.follow(saved_demand.demand)
        alarms = AlarmTable(project)
        alarms.states |= {name: state for name, state in saved.alarms.items() if name in alarms.states}
        return cls(Operation(project, mode, saved.is_stopped), controller, scheduler, alarms, saved.totals)

    def saved(self) -> SavedState:
        return SavedState(
            mode=self.operation.mode,
            is_stopped=self.operation.is_stopped,
            alarms={name: state for name, state in self.alarms.states.items() if state.needs_showing},
            totals=self.totals,
            response=SavedResponse(**self.controller.observer.response._asdict()),
        )
