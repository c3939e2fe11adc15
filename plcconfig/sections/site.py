"""Where the plant stands."""

from datetime import datetime
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import field_validator

from plcconfig.days import zone_named
from plcconfig.parameters import Section, Spec


class Site(Section):
    """Where the plant stands."""

    name: Annotated[str, Spec("Shown in the control room and on reports.")] = "Solar plant"
    timezone: Annotated[str, Spec("IANA time zone, for display and for where a day begins.")] = "UTC"
    latitude_deg: Annotated[float, Spec("North is positive.", "°", -90, 90)]
    longitude_deg: Annotated[float, Spec("East is positive.", "°", -180, 180)]

    @field_validator("timezone")
    @classmethod
    def _is_a_known_zone(cls, name: str) -> str:
        zone_named(name)
        return name

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    def hour_of_day(self, time_s: float) -> float:
        moment = datetime.fromtimestamp(time_s, self.zone)
        return moment.hour + moment.minute / 60
