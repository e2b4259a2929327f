"""Which of a participant's commands is behind each entry."""

from typing import Final

import msgspec

from crossbook.access.logins import Login
from crossbook.log.entry import Entry
from crossbook.messages.codec import Fields
from crossbook.messages.streams import VAULT
from crossbook.order_gateway.ids import is_named_by

NO_COMMAND: Final[Fields] = {"type": "", "id": ""}

_FOR_THE_VAULT: Final = ("firm_order_submitted", "firm_cancel_submitted")
_decode: Final = msgspec.json.Decoder().decode


class Causes:
    def __init__(self, login: Login) -> None:
        #: The ids that the login has given its commands today, each with the stream that has it.
        self.used: dict[str, str] = {}
        #: Commands whose events are still to come, by their entries' places: from the vault, or in further entries.
        self.at_vault: dict[str, Fields] = {}
        self.unfinished: dict[str, tuple[int, Fields]] = {}
        self._participant, self._is_named_by_us = login.participant, is_named_by(login.login)

    def behind(self, entry: Entry, events: list[Fields]) -> Fields:
        if entry.source is not None:
            return self.at_vault.pop(str(entry.source), NO_COMMAND) if entry.stream == VAULT else NO_COMMAND
        given = _decode(entry.input)
        command: Fields = given.get("command", NO_COMMAND)
        if given["type"] == "continuation":
            first, command = self.unfinished.get(entry.stream, (0, NO_COMMAND))
            command = command if first == given["first"] else NO_COMMAND
        elif command.get("by") != self._participant:
            return NO_COMMAND
        elif self._is_named_by_us(command["id"]):
            self.used[command["id"]] = entry.stream
        for event in events if command is not NO_COMMAND else ():
            if event["type"] in _FOR_THE_VAULT:
                self.at_vault[str(entry.place)] = command
            elif event["type"] == "unfinished" and given["type"] == "request":
                self.unfinished[entry.stream] = entry.seq, command
        return command

    def start_day(self, stream: str) -> None:
        self.used = {id: where for id, where in self.used.items() if where != stream}
