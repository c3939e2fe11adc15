"""The controller's state as the documents that clients read."""

from plcconfig.project import Project
from sunkeel.alarms.table import AlarmTable
from sunkeel.planning.scheduler import Scheduler
from sunkeel.planning.sharing.dispatcher import Dispatcher
from sunkeel.protocol.alarms import AlarmList, AlarmView
from sunkeel.protocol.plan import DispatchView, PlanView


def alarm_list(table: AlarmTable, project: Project) -> AlarmList:
    views = [
        AlarmView(
            name=name,
            message=project.alarms[name].message or name,
            priority=project.alarms[name].priority,
            is_active=state.is_active,
            is_acknowledged=state.is_acknowledged,
            raised_s=state.raised_s,
            raised_value=state.raised_value,
            awaits_reset=state.awaits_reset,
            is_suppressed=state.is_suppressed,
            hold=state.hold,
        )
        for name, state in table.states.items()
        if state.needs_showing
    ]
    return AlarmList(alarms=views)


def plan_view(scheduler: Scheduler, forecast_folder: str) -> PlanView:
    if not (scheduler.is_planning and (plan := scheduler.plan)):
        dispatch = _dispatch_view(scheduler.dispatcher)
        return PlanView(failure=scheduler.last_failure, forecast_folder=forecast_folder, dispatch=dispatch)
    return PlanView(
        edges_s=plan.edges_s.tolist(),
        columns={name: column.tolist() for name, column in plan.columns().items()},
        shortfalls=list(plan.shortfalls),
        failure=scheduler.failure,
        forecast_folder=forecast_folder,
    )


def _dispatch_view(dispatcher: Dispatcher) -> DispatchView | None:
    if not dispatcher.is_on:
        return None
    spans_s = [(profile.start_s, end_s) for profile, end_s in dispatcher.demand.spans()]
    if (share := dispatcher.share) is None:
        return DispatchView(spans_s=spans_s)
    return DispatchView(
        spans_s=spans_s,
        edges_s=[*share.demand.times_s.tolist(), share.demand.end_s],
        columns={name: column.tolist() for name, column in share.columns().items()},
        shortfalls=list(share.shortfalls),
    )
