"""The mode, the emergency stop, and the plant's status."""

from dataclasses import dataclass

from opcua_server.security.access import Account
from plcconfig.errors import InputError, Problem, suggest
from sunkeel.control.controller import Controller
from sunkeel.historian.recorder import Recorder
from sunkeel.historian.store import ParameterChange
from sunkeel.protocol.messages import Nothing, Plain
from sunkeel.protocol.modes import Mode
from sunkeel.protocol.operating import ACCOUNT, EMERGENCY_STOP, RESET, SET_MODE, TODAY, Caller, ModeName, Today
from sunkeel.protocol.totals import Totals
from sunkeel.runtime.clock import Clock
from sunkeel.runtime.operation import Operation
from sunkeel.runtime.persistence import Persistence
from sunkeel.serving.routes import Route, route


@dataclass(frozen=True)
class OperatingCalls:
    operation: Operation
    controller: Controller
    totals: Totals
    clock: Clock
    recorder: Recorder
    persistence: Persistence

    def routes(self) -> list[Route]:
        return [
            route(SET_MODE, self._set_mode),
            route(EMERGENCY_STOP, self._emergency_stop),
            route(RESET, self._reset),
            route(ACCOUNT, self._caller),
            route(TODAY, self._today),
        ]

    async def _set_mode(self, account: Account, asked: ModeName) -> Plain:
        name, known = asked.mode.lower(), [mode.name.lower() for mode in Mode]
        if name not in known:
            raise InputError(Problem("mode", f"there is no mode '{asked.mode:.40}'", suggest(asked.mode, known)))
        now_s, before = self.clock.now_s, self.operation.mode
        self.operation.set_mode(Mode[name.upper()])
        if self.operation.mode is not before:
            self.controller.take_over()
            self.recorder.record(ParameterChange(now_s, "mode", before.name.lower(), name, account.name))
        await self.persistence.persist_mode()
        return Plain()

    async def _emergency_stop(self, _account: Account, _request: Plain) -> Plain:
        self.operation.is_stopped = True
        await self.persistence.persist_mode()
        return Plain()

    async def _reset(self, _account: Account, _request: Plain) -> Plain:
        self.operation.reset()
        await self.persistence.persist_mode()
        return Plain()

    async def _caller(self, account: Account, _request: Plain) -> Caller:
        return Caller(name_and_role=f"{account.name} {account.role.name.lower()}")

    async def _today(self, _account: Account, _request: Nothing) -> Today:
        return Today(totals=self.totals)
