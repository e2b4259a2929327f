"""A firm's own edition of the rules, for tests."""

FIRST_DAY, EVE = "2025-03-03", "2025-03-02"


def write_rulebook(folder, dating=f"applies_from = {FIRST_DAY}", changes="crosses.delays.equity_option.seconds = 4"):
    """Writes the edition `house`, which is 2022's but for `changes`, and returns its path."""
    path = folder / "house.toml"
    path.write_text(f'extends = "2022"\n{dating}\n{changes}\n')
    return str(path)
