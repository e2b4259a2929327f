"""The role that `migrate` sets up for the services. Its owner here is no superuser, as on a hosted Postgres."""

import subprocess
from contextlib import ExitStack

import pytest
from asyncpg import InsufficientPrivilegeError

from crossbook.local.postgres import binaries
from crossbook.log.roles import PRIVILEGES
from tests.support.live import crossbook, eventually, migrate
from tests.support.processes import SERVICES, Copy, down, embedded_venue, frozen
from tests.support.servers import as_role, new_database, sql
from tests.support.story import buy, sell, trade

PASSWORD = "it's \\ a secret"


@pytest.fixture
def owner_url(server, name):
    sql(server, f"CREATE ROLE {name} LOGIN CREATEROLE PASSWORD 'owner'")
    return as_role(new_database(server, name, f"OWNER {name}"), name, "owner")


def set_up(owner_url, role, password=PASSWORD):
    """Returns the role's URL."""
    result = migrate(owner_url, CROSSBOOK_SERVICE_ROLE=role, CROSSBOOK_SERVICE_PASSWORD=password)
    assert result.returncode == 0, result.stderr
    return as_role(owner_url, role, password)


def test_it_can_neither_change_the_log_nor_put_another_in_its_place(owner_url, name):
    url = set_up(owner_url, f'{name} "Services"')

    assert sql(url, "SELECT * FROM log") == []
    for statement in [
        "UPDATE log SET hash = ''",
        "DELETE FROM log",
        "TRUNCATE log",
        "DROP TABLE log",
        "ALTER TABLE log DISABLE TRIGGER log_is_append_only",
        "ALTER TABLE log RENAME TO old",
        "DROP FUNCTION refuse_change CASCADE",
        "SET session_replication_role = replica",
        f"CREATE SCHEMA {name}",
        "CREATE TABLE public.other ()",
        "UPDATE venue SET shards = 2",
        "UPDATE api_keys SET holder = 'MOD'",
        "DELETE FROM api_keys",
    ]:
        with pytest.raises(InsufficientPrivilegeError):
            sql(url, statement)


def test_every_table_that_a_migration_creates_has_its_privileges_listed(database_url):
    migrate(database_url)
    tables = {name for (name,) in sql(database_url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'")}

    assert tables - {"alembic_version"} == set(PRIVILEGES)


def test_migrating_again_changes_the_password_only_if_one_is_given(owner_url, name):
    set_up(owner_url, f"{name}_service", "old")
    url = set_up(owner_url, f"{name}_service", "new")

    assert migrate(owner_url, CROSSBOOK_SERVICE_ROLE=f"{name}_service").returncode == 0
    assert migrate(owner_url).returncode == 0
    assert sql(url, "SELECT shards FROM venue")[0]["shards"] == 1


@pytest.mark.parametrize("kind", ["SUPERUSER", "CREATEROLE", "IN ROLE {owner}", "IN ROLE pg_write_all_data"])
def test_a_role_that_could_change_the_log_is_refused_and_left_as_it_was(server, owner_url, name, kind):
    role = f"{name}_service"
    sql(server, f"CREATE ROLE {role} LOGIN PASSWORD 'its own' {kind.format(owner=name)}")

    refused = migrate(owner_url, CROSSBOOK_SERVICE_ROLE=role, CROSSBOOK_SERVICE_PASSWORD="another")

    assert refused.returncode == 2
    assert f"{role} could change the log" in refused.stderr
    assert sql(as_role(owner_url, role, "its own"), "SELECT 1")


def test_naming_the_owner_takes_nothing_from_it(owner_url, name):
    assert migrate(owner_url, CROSSBOOK_SERVICE_ROLE=name).returncode == 2
    assert sql(owner_url, "DELETE FROM api_keys") == []


def test_a_venue_that_ran_as_the_owner_carries_on_under_it(owner_url, name, tmp_path):
    often = {"CROSSBOOK_SNAPSHOT_EVERY": "1"}
    with (
        embedded_venue(tmp_path / "data", "--empty", CROSSBOOK_DATABASE_URL=owner_url, **often) as old,
        ExitStack() as stack,
    ):
        _, call, _ = old.open_market().new_class()
        old.send("01", "place_order", **sell(10, call, "1.20"))
        assert old.book(call) == ([], [(10, "1.20")])
        stack.enter_context(down(old, *SERVICES))
        url = set_up(owner_url, f"{name}_service")

        def start(service):
            return stack.enter_context(Copy(old, service, CROSSBOOK_DATABASE_URL=url)).wait_until_connected()

        copies = {service: start(service) for service in SERVICES}
        venue = old.through(copies["order-intake"].wait_until_listening().url)
        venue.wait_until_ready()
        issued = venue.call("POST", "/v1/participants/03/keys").json()
        assert venue.call("DELETE", f"/v1/keys/{issued['id']}").is_success
        assert venue.send("02", "place_order", **buy(4, call, "1.20"))[1:] == [trade(4, "1.20")]
        assert venue.book(call) == ([], [(6, "1.20")])

        for rebuilder in (owner_url, url):
            rebuilt = crossbook("rebuild", settings={"CROSSBOOK_DATABASE_URL": rebuilder}, cwd=tmp_path)
            assert rebuilt.returncode == 0, rebuilt.stderr
            venue.wait_until_ready()
            assert venue.book(call) == ([], [(6, "1.20")])

        standby = start("matching")
        with frozen(copies["matching"].process.pid):
            eventually(lambda: standby.leads)
        assert not any("permission denied" in copy.output for copy in copies.values())
        for copy in (standby, *copies.values()):
            copy.process.kill()


def test_a_dump_is_restored_without_the_role_and_migrate_sets_it_up_again(server, owner_url, name, tmp_path):
    dump, elsewhere = tmp_path / "venue.dump", new_database(server, f"{name}_restored")
    set_up(owner_url, f"{name}_service")
    subprocess.run([binaries() / "pg_dump", "--format=custom", f"--file={dump}", owner_url], check=True)
    options = ["--no-owner", "--no-privileges", "--single-transaction"]
    subprocess.run([binaries() / "pg_restore", *options, "--dbname", elsewhere, dump], check=True)

    url = set_up(elsewhere, f"{name}_successor")

    assert sql(url, "SELECT id FROM venue") == sql(owner_url, "SELECT id FROM venue")
    assert sql(url, "CREATE TABLE reports.anything ()") == []


def test_a_standby_that_could_not_end_the_writer_s_session_refuses_to_start(database_url, name, tmp_path):
    url = set_up(database_url, f"{name}_service")

    with (
        embedded_venue(tmp_path / "data", "--empty", CROSSBOOK_DATABASE_URL=database_url) as venue,
        Copy(venue, "matching", CROSSBOOK_DATABASE_URL=url) as standby,
    ):
        assert standby.process.wait(60) == 2
        assert "matching.0 is being written under the Postgres role crossbook" in standby.output
