"""What every part of an edition is made of."""

from msgspec import Struct

from crossbook.messages.values import Name, Text


class Section(Struct, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    pass


class Provision(Section, kw_only=True):
    """Something that a rule lays down. `decision` says which part of it is Crossbook's reading, not the Bourse's."""

    rule: Name
    decision: Text | None = None

    @property
    def citation(self) -> str:
        return f"Rule {self.rule}" if self.rule[0].isdigit() else self.rule
