import pytest

from tests.support.live import crossbook


@pytest.mark.parametrize("command", [["migrate"], ["serve", "matching"], ["replay", "--verify"]])
@pytest.mark.parametrize("rest", ["127.0.0.1:abc/d", "127.0.0.1:99999/d", "[::1/d", "127.0.0.1:1/d?foo"])
def test_a_malformed_database_url_is_named_without_its_password(command, rest, tmp_path):
    settings = {"CROSSBOOK_DATABASE_URL": f"postgresql://u:secret@{rest}", "CROSSBOOK_KAFKA_SERVERS": "127.0.0.1:1"}

    result = crossbook(*command, settings=settings, cwd=tmp_path)

    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert result.stderr.startswith("CROSSBOOK_DATABASE_URL: Expected")
    assert "secret" not in result.stderr
