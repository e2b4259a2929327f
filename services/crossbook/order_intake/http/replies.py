"""How a route replies. A large reply goes at the pace of its reader, so that little of it waits in memory."""

import asyncio
from collections.abc import AsyncGenerator, Callable
from contextlib import AbstractContextManager, aclosing, nullcontext, suppress
from typing import Final
from urllib.parse import quote

from fastapi import Response
from fastapi.responses import StreamingResponse
from starlette.types import Message, Send

from crossbook.log.database import DatabaseUnavailable
from crossbook.messages.codec import encode
from crossbook.submission.answer_text import PIECE_BYTES

#: A caller that takes nothing of a reply for this long, or takes this long to send its body, is cut off.
SLOW_CALLER_SECONDS: Final = 30

_JSON: Final = "application/json"


class PacedReply(StreamingResponse):
    """If it is cut short, the connection closes, which tells the caller to ask again."""

    def __init__(
        self,
        pieces: AsyncGenerator[bytes],
        status: int = 200,
        meanwhile: Callable[[], AbstractContextManager[None]] = nullcontext,
    ) -> None:
        super().__init__(pieces, status, media_type=_JSON)
        self._pieces, self._meanwhile = pieces, meanwhile

    async def stream_response(self, send: Send) -> None:
        async def send_in_time(message: Message) -> None:
            async with asyncio.timeout(SLOW_CALLER_SECONDS):
                await send(message)

        with self._meanwhile(), suppress(TimeoutError, DatabaseUnavailable):
            async with aclosing(self._pieces):
                await super().stream_response(send_in_time)


def reply(content: object, status: int = 200) -> Response:
    return reply_text(encode(content), status)


def download(content: bytes, media_type: str, file_name: str) -> Response:
    response = reply_text(content)
    response.headers["Content-Type"] = media_type
    response.headers["Content-Disposition"] = f'attachment; filename="{quote(file_name)}"'
    return response


def reply_text(text: bytes, status: int = 200) -> Response:
    async def pieces() -> AsyncGenerator[bytes]:
        for start in range(0, len(text), PIECE_BYTES):
            yield text[start : start + PIECE_BYTES]

    if len(text) <= PIECE_BYTES:
        return Response(text, status, media_type=_JSON)
    paced = PacedReply(pieces(), status)
    paced.headers["Content-Length"] = str(len(text))
    return paced
