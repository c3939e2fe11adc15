"""What the I/O check finds."""

from typing import Literal

from pydantic import BaseModel


class ServerCheck(BaseModel):
    name: str
    endpoint: str
    state: Literal["connected", "failed", "hosted"]
    is_insecure: bool
    fault: str = ""


class TagCheck(BaseModel):
    name: str
    server: str
    node: str
    exists: bool | None = None  # None if its server could not be asked
    type: str = ""
    access: str = ""
    quality: str = ""
    value: float | None = None  # in engineering units
    unit: str = ""
    is_plausible: bool | None = None
    faults: list[str] = []
    warnings: list[str] = []

    def doubt_value(self, finding: str, is_output: bool) -> None:
        """What a setpoint holds before Sunkeel has written it is the device's own affair, and so no fault."""
        (self.warnings if is_output else self.faults).append(finding)


class Correction(BaseModel):
    """Multiplying this tag's scale by `factor`, which makes it `scale`, would close the balance."""

    tag: str
    factor: float
    scale: float


class Balance(BaseModel):
    """The meter against the sum of PV and storage."""

    state: Literal["closes", "open", "unchecked"]
    tolerance_kw: float
    meter_kw: float | None = None
    devices_kw: float | None = None
    corrections: list[Correction] = []  # alternatives: any one of them would do
    unproven: list[str] = []  # too near zero for a wrong sign or scale to show


class IoReport(BaseModel):
    ok: bool
    servers: list[ServerCheck]
    tags: list[TagCheck]
    balance: Balance
