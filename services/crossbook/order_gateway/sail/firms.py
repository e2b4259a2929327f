"""A firm is a participant in 4 bytes: its code, that code filled with zeros, or the `firm` of one of its logins."""

from collections.abc import Collection

from crossbook.access.logins import FIRM_LENGTH, Login


class Firms:
    def __init__(self, login: Login) -> None:
        self.own = login.firm or login.participant
        self._own_forms = {form for name in (self.own, login.participant) for form in (name, name.zfill(FIRM_LENGTH))}
        self._aliases: dict[str, str] = {}
        self._by_participant: dict[str, str] = {}

    def learn(self, aliases: dict[str, str]) -> None:
        self._aliases = aliases
        self._by_participant = {participant: firm for firm, participant in sorted(aliases.items())}

    def has_trader(self, trader: str) -> bool:
        return trader[:FIRM_LENGTH].rstrip() in self._own_forms

    def participant_of(self, firm: str, participants: Collection[str]) -> str | None:
        if firm in participants:
            return firm
        return self._aliases.get(firm) or min(
            (it for it in participants if it.zfill(FIRM_LENGTH) == firm), default=None
        )

    def firm_of(self, participant: str) -> str:
        """Blank for one that has no name in SAIL."""
        return participant if len(participant) <= FIRM_LENGTH else self._by_participant.get(participant, "")
