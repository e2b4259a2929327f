"""A file that can be read more than once, without holding it in memory if it is on disk."""

from hashlib import file_digest
from io import BufferedReader, BytesIO
from pathlib import Path
from typing import BinaryIO, Final, NamedTuple, Self, cast

from crossbook.messages.parsing import InputError

#: The most that is kept of a pipe, or unpacked from an archive.
MAX_HELD_BYTES: Final = 500_000_000


class Source(NamedTuple):
    name: str
    content: Path | bytes

    @classmethod
    def at(cls, path: Path) -> Self:
        try:
            if path.is_file():
                return cls(str(path), path)
            with path.open("rb") as pipe:
                return cls.of_pipe(str(path), pipe)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None

    @classmethod
    def of_pipe(cls, name: str, pipe: BinaryIO) -> Self:
        """A pipe can be read only once, so its bytes are kept."""
        if (content := read_at_most(pipe, MAX_HELD_BYTES)) is None:
            raise InputError(f"{name}: a pipe may bring {MAX_HELD_BYTES // 10**6} MB, the limit. Save it as a file")
        return cls(name, content)

    def open(self) -> BinaryIO:
        try:
            return BytesIO(self.content) if isinstance(self.content, bytes) else self.content.open("rb")
        except OSError as error:
            raise InputError(f"{self.name}: {error.strerror}") from None

    def start(self, size: int) -> bytes:
        with self.open() as file:
            return file.read(size)

    def whole(self) -> bytes:
        return self.content if isinstance(self.content, bytes) else self.start(-1)

    def size(self) -> int:
        with self.open() as file:
            return file.seek(0, 2)

    def sha256(self) -> str:
        with self.open() as file:
            return file_digest(cast(BufferedReader, file), "sha256").hexdigest()


def read_at_most(file: BinaryIO, limit: int) -> bytes | None:
    """All of it, or None if there is more than `limit`."""
    kept = BytesIO()
    while chunk := file.read(1 << 20):
        if kept.tell() + kept.write(chunk) > limit:
            return None
    return kept.getvalue()
