"""Whose a parameter is. Its name starts with its owner's, as in `autumn.catchability`."""

from dataclasses import dataclass

from caa_cli.formats.document import Key
from caa_cli.stock.fleets import WHOLE_FISHERY


@dataclass(frozen=True)
class Owner:
    name: str = ""
    key: Key = ()  # of the owner's settings within the model's
    whose: str = ""  # as it ends a parameter's description
    is_named_by_user: bool = False

    @classmethod
    def survey(cls, name: str) -> "Owner":
        return cls(name, ("surveys", name), f' of "{name}"', is_named_by_user=True)

    @classmethod
    def catch_fleet(cls, name: str) -> "Owner":
        if name == WHOLE_FISHERY:
            return THE_CATCH
        return cls(name, ("fleets", name), f' of the fleet "{name}"', is_named_by_user=True)

    def qualified(self, name: str) -> str:
        return f"{self.name}.{name}" if self.name else name


THE_MODEL = Owner()
THE_CATCH = Owner("catch", ("catch",), " of the catch")
