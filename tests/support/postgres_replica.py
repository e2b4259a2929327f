"""A streaming replica of an embedded Postgres, which can lag, be synchronous and be promoted."""

import subprocess
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

from crossbook.local.folder import Folder
from crossbook.local.postgres import binaries, running_postgres
from tests.support.live import eventually
from tests.support.servers import sql

_NAME = "replica"


@contextmanager
def own_postgres(path):
    """An embedded Postgres that no `up` restarts. Yields it, with its `url` and `process`."""
    folder = Folder(path)
    with folder.locked(), running_postgres(folder) as postgres:
        yield postgres


@contextmanager
def streaming_replica(primary_url, path):
    """Copies the server at `primary_url` into a new folder, and yields a `PostgresReplica` that has caught up."""
    data = Folder(path).postgres
    command = [binaries() / "pg_basebackup", "--checkpoint=fast", "--no-sync", "--pgdata", data]
    subprocess.run([*command, "--dbname", primary_url], check=True, timeout=120)
    (data / "standby.signal").touch()
    (path / "postgres-password").write_text(urlsplit(primary_url).password)
    # Or else the primary could recycle what a lagging replica has yet to get.
    _configure(primary_url, "wal_keep_size", "1GB")
    with own_postgres(path) as postgres:
        replica = PostgresReplica(primary_url, postgres)
        replica.catch_up()
        yield replica


class PostgresReplica:
    def __init__(self, primary_url, postgres):
        self._primary_url, self.postgres = primary_url, postgres
        primary, own = urlsplit(primary_url), urlsplit(postgres.url)
        #: The same database as the primary's URL names.
        self.url = own._replace(path=primary.path).geturl()
        both = f"{primary.netloc},{own.hostname}:{own.port}"
        #: Reaches whichever of the two is a primary, the old one first. Give a venue this to have it fail over.
        self.failover_url = primary._replace(netloc=both, query="target_session_attrs=primary").geturl()

    def fall_behind(self):
        """From now until `catch_up` it gets nothing, so a promotion loses all that is committed meanwhile."""
        _configure(self.url, "primary_conninfo", "")
        eventually(lambda: not sql(self.url, "SELECT FROM pg_stat_wal_receiver"))

    def catch_up(self):
        """Streams again, and returns once it shows all that the primary had committed."""
        _configure(self.url, "primary_conninfo", f"{self._primary_url}?application_name={_NAME}")
        ((written,),) = sql(self._primary_url, "SELECT pg_current_wal_lsn()")
        caught_up = "SELECT FROM pg_stat_wal_receiver WHERE status = 'streaming' AND pg_last_wal_replay_lsn() >= $1"
        eventually(lambda: sql(self.url, caught_up, written))

    @contextmanager
    def synchronous(self):
        """Within the block each commit waits for it, and so stands still while it has fallen behind."""
        _configure(self._primary_url, "synchronous_standby_names", _NAME)
        eventually(lambda: sql(self._primary_url, "SELECT FROM pg_stat_replication WHERE sync_state = 'sync'"))
        try:
            yield
        finally:
            with suppress(OSError):  # The test may have ended the primary.
                _configure(self._primary_url, "synchronous_standby_names", "")

    def promote(self):
        """It becomes a primary, with what it has. Stopping the old one is the caller's part."""
        ((promoted,),) = sql(self.url, "SELECT pg_promote()")
        assert promoted


def _configure(url, setting, value):
    sql(url, f"ALTER SYSTEM SET {setting} = '{value}'")
    sql(url, "SELECT pg_reload_conf()")
