"""Forces, and the reset of latched interlocks."""

from dataclasses import dataclass, field

from opcua_server.security.access import Account, AuditEvent
from plcconfig.signals import ScanRecord
from sunkeel.historian.recorder import Recorder
from sunkeel.historian.store import Note
from sunkeel.logic.forces import Force
from sunkeel.logic.user_logic import UserLogic
from sunkeel.protocol.logic import (
    FORCE,
    LOGIC_STATUS,
    RELEASE,
    RESET_INTERLOCK,
    ForceRequest,
    ForceView,
    InterlockName,
    LogicStatus,
    TagName,
)
from sunkeel.protocol.messages import Nothing, Plain
from sunkeel.runtime.clock import Clock
from sunkeel.runtime.persistence import Persistence
from sunkeel.runtime.tuning import Tuning
from sunkeel.serving.routes import Route, route


@dataclass(frozen=True)
class LogicCalls:
    """The historian holds a forced value like a true one, so a force's start and end are also notes on the trends."""

    logic: UserLogic
    tuning: Tuning
    clock: Clock
    recorder: Recorder
    persistence: Persistence
    _noted: set[str] = field(default_factory=set)

    def routes(self) -> list[Route]:
        return [
            route(FORCE, self._force),
            route(RELEASE, self._release),
            route(RESET_INTERLOCK, self._reset),
            route(LOGIC_STATUS, self._status),
        ]

    def note_expiries(self, record: ScanRecord) -> None:
        for tag in sorted(self._noted - self.logic.forces.by_tag.keys()):
            self._noted.remove(tag)
            note = Note(record.time_s, "controller", f"The force on {tag} has ended.")
            self.recorder.record(note, AuditEvent.now("controller", "change", tag, "forced", "not forced"))

    async def _force(self, account: Account, asked: ForceRequest) -> Nothing:
        now_s, force = self.clock.now_s, Force(asked.value, account.name, asked.reason.strip(), asked.duration_s)
        self.logic.forces.set(self.tuning.file.project, asked.tag, force)
        self._noted.add(asked.tag)
        text = f"{asked.tag} is forced to {force.value:g} for {force.left_s / 60:.4g} min: {force.reason}"
        self.recorder.record(Note(now_s, account.name, text))
        await self.recorder.flushed()
        return Nothing()

    async def _release(self, account: Account, asked: TagName) -> Plain:
        now_s = self.clock.now_s
        self.logic.forces.release(asked.tag)
        self._noted.discard(asked.tag)
        self.recorder.record(Note(now_s, account.name, f"The force on {asked.tag} is released."))
        await self.recorder.flushed()
        return Plain()

    async def _reset(self, _account: Account, asked: InterlockName) -> Plain:
        self.logic.interlocks.reset(asked.interlock)
        await self.persistence.persist()
        return Plain()

    async def _status(self, _account: Account, _request: Nothing) -> LogicStatus:
        forces = [ForceView(tag=tag, **force._asdict()) for tag, force in self.logic.forces.by_tag.items()]
        return LogicStatus(forces=forces, latched_interlocks=sorted(self.logic.interlocks.latched))
