"""The vault as it stood at a past time."""

from collections.abc import AsyncIterator

from crossbook.firm_order_vault.machine import Vault
from crossbook.log.entry import Entry
from crossbook.log.reading import decode_events
from crossbook.messages.events import FirmOrder
from crossbook.messages.inputs import Handoff
from crossbook.messages.streams import VAULT
from crossbook.messages.values import Time


async def vault_at(entries: AsyncIterator[Entry], at: Time) -> list[FirmOrder]:
    vault, then = Vault(VAULT), None
    async for entry in entries:
        if entry.stream == VAULT and entry.source is not None:
            then = None if entry.at_us <= at else vault.waiting() if then is None else then
            # What waits in the vault follows from its own events alone.
            vault.fold(entry.seq, entry.at, Handoff(*entry.source, []), decode_events(entry.events))
    return vault.waiting() if then is None else then
