"""The project: one plant, its settings and its tables, validated and immutable."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from plcconfig.logic.data_types import INTEGER_RANGES
from plcconfig.logic.formula import evaluate
from plcconfig.parameters import Parameter, Section, choices_of, spec_of
from plcconfig.sections.control import Control
from plcconfig.sections.curtailing import Curtailing
from plcconfig.sections.economics import Economics
from plcconfig.sections.feeder import Feeder
from plcconfig.sections.forecast import ForecastFolder
from plcconfig.sections.grid import Grid
from plcconfig.sections.grid_support import GridSupport
from plcconfig.sections.historian import Historian
from plcconfig.sections.interface import LOOPBACK_HOSTS, Interface
from plcconfig.sections.learned import Learned
from plcconfig.sections.low_pass import LowPass
from plcconfig.sections.operation import Operation
from plcconfig.sections.pi import Pi
from plcconfig.sections.predictive import Predictive
from plcconfig.sections.pv import Pv
from plcconfig.sections.recipients import Recipient, with_valid_names
from plcconfig.sections.schedule import Schedule
from plcconfig.sections.scoring import Scoring
from plcconfig.sections.sharing import Sharing
from plcconfig.sections.simulation import Simulation
from plcconfig.sections.site import Site
from plcconfig.sections.sizing import Sizing
from plcconfig.sections.storage import Storage
from plcconfig.sections.tariff import Tariff
from plcconfig.signals import Setpoints, setpoint_tags
from plcconfig.tables.alarms import Alarm
from plcconfig.tables.calculations import made_from
from plcconfig.tables.interlocks import Interlock
from plcconfig.tables.servers import Server
from plcconfig.tables.tags import Tag

FORMAT = 1
NAMED_TABLES = ("storage", "servers", "recipients")
STUDY_TABLES = ("tariff", "feeder", "sizing")  # of no use to the controller, so not among its parameters


class Project(Section):
    """A plant and how it is run. Sections and keys are those of `plant.toml`."""

    format: Literal[1]
    site: Site
    grid: Grid
    pv: Pv
    storage: dict[str, Storage]
    control: Control
    schedule: Schedule
    forecast: ForecastFolder
    grid_support: GridSupport
    predictive: Predictive
    pi: Pi
    curtailing: Curtailing
    low_pass: LowPass
    learned: Learned
    sharing: Sharing
    scoring: Scoring
    economics: Economics
    tariff: Tariff
    feeder: Feeder
    sizing: Sizing
    simulation: Simulation
    operation: Operation
    historian: Historian
    interface: Interface
    servers: dict[str, Server]
    recipients: Annotated[dict[str, Recipient], AfterValidator(with_valid_names)] = Field(default_factory=dict)
    tags: dict[str, Tag]
    alarms: dict[str, Alarm]
    interlocks: dict[str, Interlock]

    def __getstate__(self) -> dict[str, Any]:
        """Leaves out the cached properties: declarations hold functions, which cannot be pickled."""
        return super().__getstate__() | {"__dict__": {name: getattr(self, name) for name in Project.model_fields}}

    def sections(self) -> Iterator[tuple[str, Section]]:
        """Each table of parameters with its dotted name, in the file's order."""
        for name, content in self:
            if name in NAMED_TABLES:
                yield from ((f"{name}.{member}", section) for member, section in content.items())
            elif isinstance(content, Section) and name not in STUDY_TABLES:
                yield name, content

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        found = {}
        for prefix, section in self.sections():
            for name, field in type(section).model_fields.items():
                key, value, spec = f"{prefix}.{name}", getattr(section, name), spec_of(field)
                assert spec, f"{key} is not declared"
                in_use = spec.automatic(self) if value is None and spec.automatic else value
                found[key] = Parameter(
                    key, in_use, spec, value is None, choices_of(field), None if field.is_required() else field.default
                )
        return found

    def resolve(self, formula: float | str) -> float:
        """The present value of a tag's or an alarm's limit."""
        return evaluate(formula, lambda key: self.parameters[key].value)

    def valid_range(self, tag: str) -> tuple[float, float]:
        """That of a tag with an expression is also held to what its type can hold."""
        row = self.tags[tag]
        low, high = self.resolve(row.min), self.resolve(row.max)
        if row.expression and row.type in INTEGER_RANGES:
            least, most = sorted(map(row.from_raw, INTEGER_RANGES[row.type]))
            return max(low, least), min(high, most)
        return low, high

    def node_of(self, tag: str) -> str:
        return self.tags[tag].node or tag

    def tags_of(self, direction: str) -> list[str]:
        """Those that are wired."""
        return [name for name, tag in self.tags.items() if tag.direction == direction and tag.wired]

    @property
    def is_simulated(self) -> bool:
        return not self.servers

    def as_simulated(self) -> "Project":
        """The same plant with every tag under its own name on the simulator, and no way to a device or a person."""
        changes: dict[str, Any] = {"recipients": {}}
        if not self.is_simulated:
            tags = {name: tag.model_copy(update={"server": "", "node": ""}) for name, tag in self.tags.items()}
            tags |= {name: tags[name].model_copy(update={"wired": True}) for name in self.setpoint_carriers}
            changes |= {"servers": {}, "tags": tags, "interface": Interface()}
        return Project.model_validate({name: getattr(self, name) for name in Project.model_fields} | changes)

    def server_of(self, tag: str) -> str:
        """Empty for a simulated plant."""
        return self.tags[tag].server or next(iter(self.servers), "")

    def tags_on(self, server: str, direction: str) -> list[str]:
        return [name for name in self.tags_of(direction) if self.server_of(name) == server]

    @cached_property
    def has_insecure_link(self) -> bool:
        is_open_to_clients = self.interface.allow_insecure and not self.opens_without_login
        return is_open_to_clients or any(server.is_insecure for server in self.servers.values())

    @property
    def opens_without_login(self) -> bool:
        """Only a simulated plant, and only on loopback."""
        return self.is_simulated and self.interface.host in LOOPBACK_HOSTS

    @property
    def optional_tags(self) -> set[str]:
        """The inputs that control can do without."""
        estimated = (name for name, unit in self.storage.items() if unit.soc_source == "estimate")
        modelled = (name for name, unit in self.storage.items() if unit.soc_source == "device")
        voltages = (f"{name}.v" for name in modelled if not self.tags[f"{name}.v"].wired)
        return {"pv.available_kw", "pcc.f_hz", *(f"{name}.soc" for name in estimated), *voltages}

    @cached_property
    def setpoint_forms(self) -> dict[str, set[str]]:
        """The tags that are calculated from control's setpoints, each with those setpoints."""
        return made_from(self.tags, set(setpoint_tags(self.storage)))

    @cached_property
    def setpoint_carriers(self) -> dict[str, list[str]]:
        """For each setpoint that is not wired itself, the outputs that take it to the device."""
        outputs = [name for name in self.tags_of("output") if name in self.setpoint_forms]
        unwired = (name for name in setpoint_tags(self.storage) if not self.tags[name].wired)
        return {name: [output for output in outputs if name in self.setpoint_forms[output]] for name in unwired}

    @cached_property
    def units(self) -> tuple[Storage, ...]:
        return tuple(self.storage.values())

    def restoring_gain_kw_per_v(self, unit: Storage) -> float:
        given = self.control.k1 if unit.is_supercapacitor else self.control.k2
        return unit.power_kw / (unit.voltage_max_v - unit.voltage_min_v) if given is None else given

    def first_gain(self, kind: str) -> float:
        """The restoring gain of the first unit of a kind, which is what k1 and k2 show while they are unset."""
        return next((self.restoring_gain_kw_per_v(unit) for unit in self.units if unit.kind == kind), 0.0)

    @property
    def planning_current_kva(self) -> float:
        """The plan's limit on current, as apparent power at nominal voltage."""
        return self.schedule.grid_share * min(self.grid.rating_kva, self.pv.rating_kw)

    @cached_property
    def planning_limit_kw(self) -> float:
        """The most that a plan may export."""
        return self.grid.most_export_kw(self.planning_current_kva, self.pv.reactive_limit_kvar)

    @property
    def peak_target_kw(self) -> float:
        given = self.predictive.peak_target_kw
        return self.planning_limit_kw if given is None else given

    @cached_property
    def export_capacity_kw(self) -> float:
        """The most that the grid's rating, its voltage band and its operator allow."""
        rated_current_kva = self.grid.rating_kva / (1 + self.grid.voltage_band_pu)
        most_kw = self.grid.most_export_kw(rated_current_kva, self.pv.reactive_limit_kvar)
        ordered_kw = self.grid_support.export_limit_kw
        return most_kw if ordered_kw is None else min(most_kw, ordered_kw)

    @property
    def frequency_deadband_hz(self) -> float:
        given = self.grid_support.deadband_hz
        return (0.036 if self.grid.frequency_hz > 55 else 0.2) if given is None else given

    @cached_property
    def safe_pv_limit_kw(self) -> float:
        limit_kw = self.pv.safe_limit_kw
        if limit_kw is None:
            limit_kw = min(self.grid.most_export_kw(self.grid.rating_kva, 0.0), self.grid.rating_kva)
        return min(limit_kw, self.pv.rating_kw)

    @cached_property
    def idle_setpoints(self) -> Setpoints:
        """Storage at rest and PV unlimited: the plant as it is before any controller has spoken."""
        return Setpoints(self.pv.rating_kw, 0.0, (0.0,) * len(self.storage))

    @cached_property
    def safe_setpoints(self) -> Setpoints:
        """A state that keeps the grid's rating and voltage band with no control at all."""
        return self.idle_setpoints._replace(pv_limit_kw=self.safe_pv_limit_kw)
