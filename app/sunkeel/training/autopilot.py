"""Plays a scenario without a trainee: by its reference actions, or by doing nothing."""

import contextlib
import logging
from collections.abc import Iterable

from opcua_server.ports import endpoint_at, free_port
from plcconfig.days import HOUR_S
from sunkeel.protocol.alarms import SHELVE, ShelvingRequest
from sunkeel.protocol.client import OperatorClient, RefusedError
from sunkeel.protocol.forecast import Forecast
from sunkeel.protocol.plan import SET_FORECAST
from sunkeel.training.debrief import Run
from sunkeel.training.exercise import Exercise
from sunkeel.training.scenario import Action, flat
from sunkeel.training.trainer import Trainer

_log = logging.getLogger(__name__)


async def fly(exercise: Exercise, *plans: Iterable[Action]) -> list[Run]:
    """One run for each plan, each from the start."""
    trainer, port, runs = Trainer(exercise), free_port(), []
    async with trainer.running(port):
        start = await trainer.save()
        for plan in plans:
            await trainer.restore(start)
            await _play_out(trainer, endpoint_at(port), plan)
            runs.append(trainer.play.run())
    return runs


async def _play_out(trainer: Trainer, endpoint: str, plan: Iterable[Action]) -> None:
    """Each action is taken once, between two scans, by a client like any other."""
    waiting = list(plan)
    while not trainer.has_ended:
        if due := [action for action in waiting if trainer.play.is_due(action)]:
            waiting = [action for action in waiting if not trainer.play.is_due(action)]
            async with contextlib.aclosing(await OperatorClient.open(endpoint)) as client:
                for action in due:
                    await _try(client, action)
        await trainer.step()


async def _try(client: OperatorClient, action: Action) -> None:
    try:
        await _send(client, action)
    except RefusedError as error:
        _log.warning("A reference action was refused. %s", error)


async def _send(client: OperatorClient, action: Action) -> None:
    if action.acknowledge == "all":
        await client.acknowledge(*(each.name for each in (await client.snapshot()).alarms if not each.is_acknowledged))
    elif action.acknowledge:
        await client.acknowledge(action.acknowledge)
    if action.shelve:
        await client.call(SHELVE, ShelvingRequest(alarm=action.shelve, reason="A nuisance", duration_s=HOUR_S))
    if action.mode in ("stop", "reset"):
        await (client.emergency_stop() if action.mode == "stop" else client.reset())
    elif action.mode:
        await client.set_mode(action.mode)
    if action.tune:
        await client.tune(action.changes)
    if action.write:
        await client.write(flat(action.write))
    if action.forecast:
        await client.call(SET_FORECAST, Forecast(pv_kw=[]))
