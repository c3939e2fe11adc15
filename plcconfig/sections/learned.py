"""Settings of strategy `learned`."""

from typing import Annotated, Self

from pydantic import PrivateAttr, field_validator

from plcconfig.parameters import Section, Spec, without_control_characters


class Learned(Section):
    """Strategy `learned`."""

    policy: Annotated[str, Spec("The file that `sunkeel learn` wrote, as a path from this file.")] = ""
    _contents: object = PrivateAttr(None)

    @field_validator("policy")
    @classmethod
    def _is_printable(cls, path: str) -> str:
        return without_control_characters(path)

    @classmethod
    def holding(cls, path: str, contents: object) -> Self:
        section = cls(policy=path)
        section._contents = contents
        return section

    @property
    def contents(self) -> object:
        """What the application read from the file, or None."""
        return self._contents
