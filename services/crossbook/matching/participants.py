"""Admitting, changing and suspending participants."""

from msgspec.structs import replace

from crossbook.matching.venue import Venue
from crossbook.messages.commands import RegisterParticipant, ReinstateParticipant, SuspendParticipant, UpdateParticipant
from crossbook.messages.events import Participant, ParticipantRegistered, ParticipantUpdated
from crossbook.messages.events.work import CancellingOrders
from crossbook.messages.refusal import Refusal
from crossbook.messages.values import MOD


def register_participant(venue: Venue, command: RegisterParticipant) -> None:
    if command.code == MOD or command.code in venue.state.participants:
        raise Refusal(
            "already_exists", f"The code {command.code} is taken. Choose another, or send update_participant."
        )
    venue.emit(ParticipantRegistered(Participant(command.code, command.name, command.market_maker_in)))


def update_participant(venue: Venue, command: UpdateParticipant) -> None:
    fields = ("name", "market_maker_in", "max_order_quantity", "max_open_orders")
    changes = {name: value for name in fields if (value := getattr(command, name)) is not None}
    venue.emit(ParticipantUpdated(replace(venue.participant(command.code), **changes)))


def suspend_participant(venue: Venue, command: SuspendParticipant) -> CancellingOrders:
    venue.emit(ParticipantUpdated(replace(venue.participant(command.code), suspended=True)))
    return CancellingOrders(command.by, command.id, command.code, "suspended")


def reinstate_participant(venue: Venue, command: ReinstateParticipant) -> None:
    venue.emit(ParticipantUpdated(replace(venue.participant(command.code), suspended=False)))
