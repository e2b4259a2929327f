"""Admitting, changing and suspending participants."""

from msgspec.structs import replace

from crossbook.matching.shard import Shard
from crossbook.messages.commands import RegisterParticipant, ReinstateParticipant, SuspendParticipant, UpdateParticipant
from crossbook.messages.events import Participant, ParticipantRegistered, ParticipantUpdated
from crossbook.messages.events.work import CancellingOrders, CancellingQuotes
from crossbook.messages.refusal import Refusal
from crossbook.messages.values import MOD


def register_participant(shard: Shard, command: RegisterParticipant) -> None:
    if command.code == MOD or command.code in shard.state.participants:
        raise Refusal(
            "already_exists", f"The code {command.code} is taken. Choose another, or send update_participant."
        )
    shard.emit(ParticipantRegistered(Participant(command.code, command.name, command.market_maker_in)))


def update_participant(shard: Shard, command: UpdateParticipant) -> CancellingQuotes | None:
    fields = ("name", "market_maker_in", "max_order_quantity", "max_open_orders")
    changes = {name: value for name in fields if (value := getattr(command, name)) is not None}
    before = shard.participant(command.code)
    shard.emit(ParticipantUpdated(after := replace(before, **changes)))
    given_up = tuple(underlying for underlying in before.market_maker_in if underlying not in after.market_maker_in)
    return CancellingQuotes(command.code, "unassigned", given_up) if given_up else None


def suspend_participant(shard: Shard, command: SuspendParticipant) -> CancellingOrders:
    shard.emit(ParticipantUpdated(replace(shard.participant(command.code), suspended=True)))
    return CancellingOrders(command.by, command.id, command.code, "suspended")


def reinstate_participant(shard: Shard, command: ReinstateParticipant) -> None:
    shard.emit(ParticipantUpdated(replace(shard.participant(command.code), suspended=False)))
