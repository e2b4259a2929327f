"""Each process's log stays within its size."""

import subprocess
import sys

from crossbook.local.log_file import MAX_LOG_BYTES, LogFile
from tests.support.live import eventually
from tests.support.processes import embedded_venue, kill


def test_a_full_log_takes_the_place_of_the_one_before_and_no_line_is_lost_or_split(tmp_path):
    lines = [b"%0999d\n" % number for number in range(25_000)]
    log = LogFile(tmp_path / "a.log")
    for line in lines:
        log.write(line)

    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == {
        "a.log.1": b"".join(lines[10_000:20_000]),
        "a.log": b"".join(lines[20_000:]),
    }


def test_a_line_that_is_longer_than_a_log_is_cut(tmp_path):
    LogFile(tmp_path / "a.log").write(bytes(2 * MAX_LOG_BYTES))

    assert (tmp_path / "a.log").read_bytes() == bytes(MAX_LOG_BYTES - 1) + b"\n"


def test_what_a_library_writes_to_the_descriptor_follows_the_log_when_it_is_rotated(tmp_path):
    (log := tmp_path / "a.log").write_bytes(bytes(MAX_LOG_BYTES))
    program = (
        "import os, pathlib, sys; from crossbook.local.log_file import log_to; log_to(pathlib.Path(sys.argv[1]));"
        "print('python', file=sys.stderr); os.write(2, b'library\\n'); sys.exit('last words')"
    )
    subprocess.run([sys.executable, "-c", program, log])

    assert log.read_text() == "python\nlibrary\nlast words\n"


def test_a_running_venue_rotates_its_services_logs_and_postgres_s(tmp_path):
    with embedded_venue(tmp_path / "data", "--empty") as venue:
        logs = venue.folder / "logs"
        with (logs / "matching.log").open("a") as log:
            log.truncate(MAX_LOG_BYTES)
        matching = venue.described["pids"]["matching"]
        kill(venue, "kafka")
        eventually((logs / "matching.log.1").exists)
        eventually(lambda: "took the lease" in (logs / "matching.log").read_text())
        assert venue.described["pids"]["matching"] == matching

        noise = "DO $$ BEGIN FOR n IN 1..5000 LOOP RAISE LOG '%', repeat('x', 1000); END LOOP; END $$;"
        eventually(lambda: venue.sql(noise) and (logs / "postgres.log.1").exists())

    assert "database system is shut down" in (logs / "postgres.log").read_text()
    assert max(log.stat().st_size for log in logs.iterdir()) <= MAX_LOG_BYTES
