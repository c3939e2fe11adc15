"""What a call takes or gives, and how that travels as the string arguments of an OPC UA method."""

from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from plcconfig.errors import InputError, Problem

Time = Annotated[float, Field(ge=0, le=1e10)]
RowId = Annotated[int, Field(ge=1, lt=2**63)]


class Message(BaseModel):
    """It travels as one JSON document."""

    model_config = ConfigDict(frozen=True)

    @classmethod
    def argument_names(cls) -> list[str]:
        return ["request"]

    @classmethod
    def audit_text(cls, request: str) -> str:
        """What the audit trail keeps of a request, which may be malformed. Override it to leave out a password."""
        return request

    @classmethod
    def parse(cls, text: str) -> Self:
        try:
            return cls.model_validate_json(text)
        except ValidationError as error:
            detail = error.errors()[0]
            place = ".".join(map(str, detail["loc"])) or "request"
            raise InputError(Problem(place, detail["msg"].lower(), "The manual gives this method's format.")) from None

    def arguments(self) -> list[str]:
        return [self.model_dump_json()]


class Nothing(Message):
    """An empty document."""


class Plain(Message):
    """It has at most one field, which travels as plain text, so that a SCADA's button can send it."""

    @classmethod
    def argument_names(cls) -> list[str]:
        return list(cls.model_fields)

    @classmethod
    def parse(cls, text: str) -> Self:
        return cls(**dict.fromkeys(cls.model_fields, text))

    def arguments(self) -> list[str]:
        return [text for _, text in self]
