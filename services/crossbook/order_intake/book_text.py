"""A stored book as JSON, which is decoded only if it has to be cut."""

import msgspec

from crossbook.book.depth import Depth
from crossbook.messages.codec import encode


def to_depth(book: str, levels: int | None) -> bytes:
    """The best so many prices of each side, or all of them."""
    if levels is None:
        return book.encode()
    whole = msgspec.json.decode(book)
    return encode(whole | {side: whole[side][:levels] for side in ("bids", "asks")})


def empty_book(symbol: str) -> bytes:
    return encode(Depth(symbol, [], []))
