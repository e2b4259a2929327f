"""`crossbook up`"""

import json
import os
from typing import Annotated, Any

import typer

from crossbook.cli.options import DEFAULT_DATA, DataOption, RulebookOption, ShardsOption
from crossbook.messages.parsing import InputError


def up(
    data: DataOption = DEFAULT_DATA,
    port: Annotated[int, typer.Option(min=0, max=65_535, help="The port to listen on; 0 picks a free one.")] = 8000,
    empty: Annotated[bool, typer.Option("--empty", help="Give a new folder no demo data.")] = False,
    rulebook: RulebookOption = None,
    shards: ShardsOption = None,
    at: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Start a new venue's clock at this time, such as 2016-03-01T09:25."),
    ] = None,
    fix_port: Annotated[
        int | None, typer.Option(min=0, max=65_535, help="The port for FIX. By default 9878, if that is free.")
    ] = None,
    sail_port: Annotated[
        int | None, typer.Option(min=0, max=65_535, help="The port for SAIL. By default 9879, if that is free.")
    ] = None,
    hsvf_port: Annotated[
        int | None,
        typer.Option(min=0, max=65_535, help="The port for HSVF's retransmission. By default 9880, if that is free."),
    ] = None,
) -> None:
    """Run the whole venue on loopback, until Ctrl-C."""
    from crossbook.local.folder import Folder
    from crossbook.local.launcher import Launcher
    from crossbook.local.sandbox import parse_start
    from crossbook.rulebook.loading import load_rulebook

    start = None if at is None else parse_start(at)
    rules = load_rulebook(rulebook) if rulebook is not None or start is not None else None
    if rules and start is not None and rules.on(start.to_trading_date()) is None:
        raise InputError(f"--at: No edition of the rules covers {start.to_trading_date()}. Pin one with --rulebook.")
    folder = Folder(data)

    def announce(described: dict[str, Any]) -> None:
        url, keys = described["url"], described["keys"]
        logins = [it for it in launcher.logins_of("01") if it["protocol"] != "SAIL"] if "01" in keys else []
        print(f"Crossbook is up at {url}. Ctrl-C stops it.\n")
        print(f"  Console   {url}/#key={keys['MOD']}")
        print(f"  API       {url}/docs")
        print(f"  FIX       {described['fix']}")
        print(f"  SAIL      {described['sail']}")
        print(f"  HSVF      {described['hsvf_retransmission']}, for retransmission")
        if folder.sandbox_file.exists():
            print(f"  Clock     {launcher.now().to_datetime():%Y-%m-%d %H:%M:%S} in Montréal, and running")
        print(f"  Keys      {folder.venue_file}")
        print(f"  Logs      {folder.logs}")
        if "01" in keys:
            order = json.dumps({"symbol": "ABC C30", "side": "buy", "quantity": 1, "price": "1.20"})
            print(f"\nMake a trade:\n\n  curl {url}/v1/orders -H 'Authorization: Bearer {keys['01']}' -d '{order}'")
            if logins:
                print("\nOr connect a FIX engine as participant 01 (docs/fix.md has the rest):\n")
                print(f"  TargetCompID  {os.environ.get('CROSSBOOK_FIX_NAME') or 'CROSSBOOK'}")
                for login in logins[:5]:
                    print(f"  SenderCompID  {login['login']:8}  {login['protocol']}, {login['role'].replace('_', ' ')}")
                print(f"  Key           {keys['01']}, in the Logon's tags 95 and 96 (FIX.4.2) or 554 (FIX.4.4)")
        if password := described["sail_passwords"].get("SAILP01"):
            print(f"\nOr log on to SAIL as the user SAILP01, with the password {password} (docs/sail.md has the rest).")
        print(flush=True)

    launcher = Launcher(
        folder,
        port,
        shards,
        rulebook,
        demo=not empty,
        fix_port=fix_port,
        sail_port=sail_port,
        hsvf_port=hsvf_port,
        start=start,
    )
    launcher.run(announce)
