"""The base of every section of a YAML file: a pydantic model whose fields are its keys."""

from typing import TypeVar, get_args

from pydantic import BaseModel, ConfigDict, model_validator

S = TypeVar("S", bound="Section")


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,  # a command reads the sections of only some model types
    )

    @model_validator(mode="before")
    @classmethod
    def _empty_means_defaults(cls, written: object) -> object:
        return {} if written is None else written

    def pointless(self) -> dict[str, str]:
        """Returns the keys that have no effect, each with the key whose value makes it so."""
        return {}


def overridden(general: S, own: Section | None) -> S:
    """Returns `general` with the keys that are written in `own`."""
    written = own.model_fields_set & set(type(general).model_fields) if own else ()
    return general.model_copy(update={name: getattr(own, name) for name in written})


def section_in(annotation: object) -> type[Section] | None:
    """Returns the section that a key holds, alone or within a mapping, a list or an option."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(section_in, get_args(annotation))), None)
