"""The state that the scan owns, and what of it a restart resumes with."""

from pathlib import Path
from typing import NamedTuple, Self

from plcconfig.project import Project
from sunkeel.alarms.table import AlarmTable
from sunkeel.control.controller import Controller
from sunkeel.control.observer import Observer
from sunkeel.control.response import Response
from sunkeel.logic.user_logic import UserLogic
from sunkeel.planning.scheduler import Scheduler
from sunkeel.protocol.modes import Mode
from sunkeel.protocol.totals import Totals
from sunkeel.runtime.operation import Operation, starting_orders
from sunkeel.runtime.saved_orders import OrdersFile, SavedOrders
from sunkeel.runtime.saved_state import SavedResponse, SavedState, demand_file, state_file
from sunkeel.series.series import Series
from sunkeel.strategies import installed_strategies


class State(NamedTuple):
    operation: Operation
    controller: Controller
    scheduler: Scheduler
    alarms: AlarmTable
    totals: Totals
    logic: UserLogic

    @classmethod
    def resumed(cls, project: Project, data: Path, forecast: Series | None) -> Self:
        """Sets a damaged file aside. Raises InputError for one from a newer Sunkeel."""
        orders, saved = _last_orders_and_state(data)
        operation = Operation(project, starting_orders(project, orders))
        saved = saved or SavedState(mode=operation.mode, is_stopped=operation.is_stopped, alarms={})

        response = Response(**saved.response.model_dump()) if saved.response else None
        controller = Controller(project, installed_strategies(), Observer(project, response))
        scheduler = Scheduler(project, controller.planning, forecast)
        if saved_demand := demand_file(data).load():
            scheduler.dispatcher.follow(saved_demand.demand)
        alarms = AlarmTable(project)
        alarms.states |= {name: state for name, state in saved.alarms.items() if name in alarms.states}
        return cls(operation, controller, scheduler, alarms, saved.totals, UserLogic(project, saved.latched_interlocks))

    def saved(self) -> SavedState:
        return SavedState(
            mode=self.operation.mode,
            is_stopped=self.operation.is_stopped,
            alarms={name: state for name, state in self.alarms.states.items() if state.needs_showing},
            totals=self.totals,
            latched_interlocks=sorted(self.logic.interlocks.latched),
            response=SavedResponse(**self.controller.observer.response._asdict()),
        )


def _last_orders_and_state(data: Path) -> tuple[SavedOrders | None, SavedState | None]:
    """What a damaged file held is taken at its most cautious: a stop that is latched, and a mode that moves nothing."""
    orders_on_disk, state_on_disk = OrdersFile(data), state_file(data)
    orders, state = orders_on_disk.load(), state_on_disk.load()
    if orders is None and state:
        orders = SavedOrders(mode=state.mode, is_stopped=state.is_stopped or orders_on_disk.was_damaged)
    elif orders is None and (orders_on_disk.was_damaged or state_on_disk.was_damaged):
        orders = SavedOrders(mode=Mode.MONITOR, is_stopped=True, awaits_mode=True)
    elif orders and state_on_disk.was_damaged and orders.mode is Mode.AUTO and not orders.is_stopped:
        # It may have held a latched alarm, which somebody was to look into.
        orders = orders.model_copy(update={"mode": Mode.MONITOR, "awaits_mode": True})
    return orders, state
