"""A demand profile as it travels to the controller, and as it is kept for a restart."""

from hashlib import sha256
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from plcconfig.days import DAY_S
from plcconfig.errors import InputError, Problem
from plcconfig.parameters import Role
from sunkeel.planning.sharing.demand import Demand
from sunkeel.protocol.calls import Call
from sunkeel.protocol.messages import Message, Nothing, Time
from sunkeel.series.series import Series

STEP_LIMIT = 10_080  # a week of minutes
PROFILE_LIMIT = 8

_TEXT_LIMIT = 40 * STEP_LIMIT
_AUDITED_LENGTH = 120
_MOST_KW = 1e8


class DemandProfile(Message):
    """Storage's total power, positive toward the grid. With no values, it withdraws every profile."""

    start_s: Time = 0
    step_s: Annotated[float, Field(ge=1, le=DAY_S)] = 60
    demand_kw: Annotated[list[Annotated[float, Field(ge=-_MOST_KW, le=_MOST_KW)]], Field(max_length=STEP_LIMIT)]

    @classmethod
    def of(cls, series: Series, now_s: float, place: str) -> Self:
        """Leaves out what has passed. A series that is too long is refused, as cutting it would go unnoticed."""
        if series.end_s <= now_s:
            raise InputError(Problem(place, "all of its times have passed", "Give a demand for now or later."))
        if not 1 <= series.step_s <= DAY_S:
            raise InputError(Problem(place, f"its step is {series.step_s:g} s", "Give steps of a second to a day."))
        series = series.after(now_s)
        if len(series.values) > STEP_LIMIT:
            remedy = f"Give at most {STEP_LIMIT:,}: a shorter span, or a longer step."
            raise InputError(Problem(place, f"it has {len(series.values):,} steps to come", remedy))
        return cls.parse(cls._unchecked(series).model_dump_json())

    @classmethod
    def all_in(cls, demand: Demand) -> "list[DemandProfile]":
        return list(map(cls._unchecked, demand.profiles))

    @classmethod
    def parse(cls, text: str) -> Self:
        if len(text) > _TEXT_LIMIT:
            remedy = f"Send at most {STEP_LIMIT:,} steps, in {_TEXT_LIMIT:,} characters."
            raise InputError(Problem("request", f"it has {len(text):,} characters", remedy))
        return super().parse(text)

    @classmethod
    def audit_text(cls, request: str) -> str:
        """The digest lets a sender prove what was sent. The historian has the values as they came into force."""
        if len(request) <= _AUDITED_LENGTH:
            return request
        digest = sha256(request.encode(errors="replace")).hexdigest()
        return f"{request[:_AUDITED_LENGTH]}… ({len(request):,} characters, SHA-256 {digest})"

    @classmethod
    def _unchecked(cls, series: Series) -> "DemandProfile":
        return cls.model_construct(start_s=series.start_s, step_s=series.step_s, demand_kw=series.values.tolist())

    @property
    def series(self) -> Series:
        return Series(self.start_s, self.step_s, np.array(self.demand_kw, dtype=np.float64))


SET_DEMAND = Call("dispatch.set_demand", Role.OPERATOR, DemandProfile, Nothing)
