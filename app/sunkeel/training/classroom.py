"""A trainer for a person at a window: it keeps the pace, obeys the instructor, and files the debrief."""

import asyncio

from opcua_server.security.access import Account
from opcua_server.simulation.faults import PlantFault
from opcua_server.simulation.pacing import Pacer
from plcconfig.errors import InputError, OperationError, Problem, suggest
from sunkeel.processes.jobs import output_of
from sunkeel.protocol.messages import Nothing
from sunkeel.serving.routes import route
from sunkeel.training.attempts import keep
from sunkeel.training.calls import DEBRIEF, INSTRUCT, VIEW, DebriefReply, Instruction, TrainingView
from sunkeel.training.debrief import Run
from sunkeel.training.exercise import Exercise
from sunkeel.training.trainer import SavedMoment, Trainer

_MOST_SNAPSHOTS = 20
_KEEP_ALIVE_S = 10.0


class Classroom:
    """It begins paused, so that there is time to read the briefing."""

    def __init__(self, exercise: Exercise) -> None:
        self._trainer = Trainer(exercise)
        self._snapshots: list[SavedMoment] = []
        self._reply = DebriefReply(debrief=None)
        self._is_ready = asyncio.Event()

    async def serve(self, port: int) -> None:
        """Until it is cancelled."""
        trainer = self._trainer
        routes = route(VIEW, self._view), route(INSTRUCT, self._instruct), route(DEBRIEF, self._debrief)
        async with trainer.running(port, routes):
            self._start = await trainer.save()
            self._idle: asyncio.Future[Run | str] = asyncio.get_running_loop().create_future()
            trainer.station.parts.background.start(self._run_idle())
            self._is_ready.set()
            clock = trainer.station.clock
            pacer = Pacer(trainer.exercise.project.control.scan_s, clock.changed)
            while True:
                if pacer.take_due_scan(clock.speed):
                    await self._step()
                elif await pacer.wait(clock.speed, _KEEP_ALIVE_S):
                    await trainer.rest()

    async def _step(self) -> None:
        trainer, had_ended = self._trainer, self._trainer.has_ended
        await trainer.step()
        if trainer.has_ended:
            await self._pause()
            if not had_ended:
                self._reply = DebriefReply(debrief=None)  # an earlier run may have been filed during this one
                trainer.station.parts.background.start(self._file(trainer.play.run(), trainer.play.is_assisted))

    async def _pause(self) -> None:
        await self._trainer.station.clock.set_speed(0)
        await self._trainer.station.parts.publisher.show_speed()

    async def _run_idle(self) -> None:
        exercise = self._trainer.exercise
        options = f"--seed={exercise.project.simulation.seed}", "--autopilot=idle"
        try:
            self._idle.set_result(Run.model_validate(await output_of("train", str(exercise.path.resolve()), *options)))
        except (OperationError, OSError) as error:
            self._idle.set_result(f"The run with nobody at the desk failed. {error}")

    async def _file(self, run: Run, is_assisted: bool) -> None:
        idle = await asyncio.shield(self._idle)
        debrief = self._trainer.exercise.debrief(run, idle if isinstance(idle, Run) else None, is_assisted)
        trouble = idle if isinstance(idle, str) else ""
        try:
            await asyncio.to_thread(keep, debrief)
        except OperationError as error:
            trouble = f"This attempt was not kept. {error}"
        self._reply = DebriefReply(debrief=debrief, trouble=trouble)

    async def _view(self, _account: Account, _request: Nothing) -> TrainingView:
        await self._is_ready.wait()
        play, plant = self._trainer.play, self._trainer.plant
        return TrainingView(
            title=play.scenario.title,
            briefing=play.scenario.briefing.strip(),
            now_s=play.now_s,
            duration_s=play.scenario.duration_s,
            has_ended=play.is_over,
            objectives=[each.outcome() for each in play.progress],
            messages=[moment for moment in play.timeline if moment.kind == "message"],
            truth=plant.true_values,
            faults=plant.faults.injected,
            weather=plant.sky.weather,
            weathers=plant.sky.weathers,
            snapshots_s=[saved.play.now_s for saved in self._snapshots],
        )

    async def _debrief(self, _account: Account, _request: Nothing) -> DebriefReply:
        return self._reply if self._trainer.has_ended else DebriefReply(debrief=None)

    async def _instruct(self, _account: Account, asked: Instruction) -> Nothing:
        await self._is_ready.wait()
        if asked.action == "restart":
            await self._go_to(self._start)
        elif asked.action == "restore":
            if asked.snapshot >= len(self._snapshots):
                raise InputError(Problem("snapshot", "there is no such snapshot", "Save one first."))
            await self._go_to(self._snapshots[asked.snapshot])
            self._intervene("Went back to a snapshot")
        elif self._trainer.has_ended:
            raise OperationError(Problem("scenario", "it has ended", "Restart it, or restore a snapshot."))
        elif asked.action == "step":
            await self._pause()
            await self._step()
        elif asked.action == "save":
            self._snapshots = [*self._snapshots, await self._trainer.save()][-_MOST_SNAPSHOTS:]
        elif asked.action == "weather":
            self._change_weather(asked.weather)
        else:
            self._change_fault(asked.fault or PlantFault(""), asked.action == "inject")
        return Nothing()

    async def _go_to(self, saved: SavedMoment) -> None:
        await self._pause()
        await self._trainer.restore(saved)
        self._reply = DebriefReply(debrief=None)

    def _change_weather(self, weather: str) -> None:
        sky = self._trainer.plant.sky
        if weather not in sky.weathers:
            raise InputError(Problem("weather", f"there is no weather '{weather}'", suggest(weather, sky.weathers)))
        sky.weather = weather
        self._intervene(f"The weather turns {weather}")

    def _change_fault(self, fault: PlantFault, is_injected: bool) -> None:
        if mistakes := list(fault.mistakes(self._trainer.exercise.project)):
            raise InputError(*(Problem(*mistake) for mistake in mistakes))
        faults = self._trainer.plant.faults
        (faults.inject if is_injected else faults.clear)(fault)
        self._intervene(f"Fault: {fault}" if is_injected else f"End of {fault}")

    def _intervene(self, text: str) -> None:
        self._trainer.play.is_assisted = True
        self._trainer.play.note("instructor", text)
