"""Whose build of PostgreSQL the embedded server is."""

import os
import tempfile
from pathlib import Path

import pytest

from crossbook.local import postgres_programs
from crossbook.local.folder import Folder
from crossbook.local.postgres import running_postgres
from crossbook.local.postgres_programs import SETTING, binaries, runnable_programs, wheel_programs
from crossbook.local.postgres_user import postgres_user
from crossbook.messages.parsing import InputError
from tests.support.servers import sql


@pytest.fixture
def system(monkeypatch):
    """A machine with no PostgreSQL yet, in a folder that any user can reach."""
    with tempfile.TemporaryDirectory(prefix="crossbook-tests-") as name:
        root = Path(name).resolve()
        root.chmod(0o755)
        monkeypatch.delenv(SETTING, raising=False)
        monkeypatch.setenv("PATH", os.pathsep.join([str(root / "first"), str(root / "second")]))
        monkeypatch.setattr(postgres_programs, "_DEBIAN", root / "debian")
        yield root


def install(folder, version, programs=("postgres", "initdb")):
    folder.mkdir()
    folder.chmod(0o755)
    for name in programs:
        (folder / name).write_text(f"#!/bin/sh\necho '{name} (PostgreSQL) {version}'\n")
        (folder / name).chmod(0o755)
    return folder


def test_the_setting_comes_first_then_the_path_then_debian_s_folder_then_the_wheel(system, monkeypatch):
    assert binaries() == wheel_programs()
    assert install(system / "debian", "16.4 (Debian 16.4-1)") == binaries()
    assert install(system / "second", "16.1") == binaries()

    monkeypatch.setenv(SETTING, str(install(system / "chosen", "16.2")))
    assert binaries() == system / "chosen"
    monkeypatch.setenv(SETTING, "wheel")
    assert binaries() == wheel_programs()


@pytest.mark.parametrize("unfit", [("15.16",), ("17.0",), ("160.1",), ("16.1", ["postgres"])], ids=str)
def test_another_version_or_half_an_installation_is_passed_over_unless_it_was_asked_for(system, monkeypatch, unfit):
    install(system / "first", *unfit)
    assert install(system / "second", "16.1") == binaries()

    monkeypatch.setenv(SETTING, str(system / "first"))
    with pytest.raises(InputError, match=f"{SETTING}: .*first has no `postgres` and `initdb` of PostgreSQL 16"):
        binaries()


def test_a_link_on_the_path_leads_to_the_whole_installation(system):
    (system / "first").mkdir()
    (system / "first/postgres").symlink_to(install(system / "opt", "16.1") / "postgres")

    assert binaries() == system / "opt"


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root")
def test_root_passes_over_an_installation_that_nobody_cannot_reach(system):
    install(system / "first", "16.1").chmod(0o700)
    install(system / "second", "16.1")

    with runnable_programs(postgres_user(), system, print) as programs:
        assert programs == system / "second"


@pytest.mark.parametrize("builds", [("wheel", ""), ("", "wheel")], ids=["from the wheel's", "to the wheel's"])
def test_a_folder_that_one_build_created_opens_with_the_other(tmp_path, monkeypatch, builds):
    if binaries() == wheel_programs():
        pytest.skip("PostgreSQL 16 isn't installed")
    folder = Folder(tmp_path / "data")

    for build in builds:
        monkeypatch.setenv(SETTING, build)
        with folder.locked(), running_postgres(folder) as postgres:
            sql(postgres.url, "CREATE TABLE IF NOT EXISTS builds (name text PRIMARY KEY)")
            sql(postgres.url, "INSERT INTO builds SELECT version()")
            ((count,),) = sql(postgres.url, "SELECT count(*) FROM builds")

    assert count == 2
