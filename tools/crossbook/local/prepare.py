"""Migrates the database for `up`. It runs in a child, so that `up` itself never loads the database libraries."""

import asyncio
import json
import secrets
import subprocess
import sys
from pathlib import Path

import msgspec
from msgspec import Struct

from crossbook.local.child import tell_user
from crossbook.local.folder import Folder, write_private
from crossbook.messages.parsing import InputError
from crossbook.messages.values import MOD


class Prepared(Struct):
    shards: int
    is_new: bool
    keys: dict[str, str]
    signing_key: str
    public_key: str


def prepare_in_a_child(folder: Folder, environment: dict[str, str], shards: int | None) -> Prepared:
    command = [sys.executable, "-P", "-m", __name__, str(folder.path), str(shards or 0)]
    result = subprocess.run(command, capture_output=True, env=environment, start_new_session=True)
    if result.returncode:
        raise InputError(result.stderr.decode(errors="replace").strip())
    for warning in result.stderr.decode(errors="replace").splitlines():
        tell_user(warning)
    return msgspec.json.decode(result.stdout, type=Prepared)


async def _prepare(folder: Folder, shards: int | None) -> Prepared:
    from crossbook.access.keys import Keys
    from crossbook.local.database import migrated
    from crossbook.log.checkpoints import public_key_of

    async with migrated(shards) as log:
        store = Keys(log.database)
        saved = json.loads(folder.keys_file.read_bytes()) if folder.keys_file.exists() else {}
        keys = {holder: key for holder, key in saved.items() if await store.identify(key)}
        if MOD not in keys:
            keys[MOD] = (await store.issue(MOD)).key
            write_private(folder.keys_file, json.dumps(keys, indent=2))
        is_new, signing_key = not any(head.seq for head in (await log.heads()).values()), _signing_key(folder)
        try:
            return Prepared(log.identity.shards, is_new, keys, signing_key, public_key_of(signing_key))
        except ValueError:
            raise InputError(f"{folder.signing_key_file}: Expected 64 hexadecimal digits.") from None


def _signing_key(folder: Folder) -> str:
    from crossbook.runtime.settings import load_settings

    if given := load_settings().signing_key:
        return given.get_secret_value()
    if not folder.signing_key_file.exists():
        write_private(folder.signing_key_file, secrets.token_hex(32))
    return folder.signing_key_file.read_text().strip()


if __name__ == "__main__":
    try:
        prepared = asyncio.run(_prepare(Folder(Path(sys.argv[1])), int(sys.argv[2]) or None))
    except InputError as error:
        sys.exit(str(error))
    sys.stdout.buffer.write(msgspec.json.encode(prepared))
