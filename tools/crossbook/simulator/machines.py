"""Which machine writes which stream."""

from crossbook.firm_order_vault.machine import Vault
from crossbook.machine import Machine
from crossbook.matching.machine import Matching
from crossbook.messages.streams import MATCHING, REGISTRY, SURVEILLANCE, VAULT
from crossbook.strategy_registry.machine import Registry
from crossbook.surveillance.machine import Surveillance

_MACHINES: dict[str, type[Machine]] = {MATCHING: Matching, VAULT: Vault, REGISTRY: Registry, SURVEILLANCE: Surveillance}


def new_machine(stream: str) -> Machine:
    return _MACHINES[stream.partition(".")[0]](stream)
