"""The `crossbook` command. Each subcommand imports what it needs when it runs, so that all of them start quickly."""

import sys
import traceback
from typing import Annotated

import typer

from crossbook.cli import admin, audit, decode, demo, listing, replay, rules, scenarios, serve, up
from crossbook.cli.output import UNUSABLE, stop_writing
from crossbook.log.version import VERSION
from crossbook.messages.parsing import InputError

app = typer.Typer(
    help="A derivatives venue that runs the Bourse de Montréal's rules, and can prove what it did.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"crossbook {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


for command in (
    up.up,
    demo.demo,
    scenarios.simulate,
    scenarios.send,
    replay.replay,
    audit.audit,
    rules.rules,
    decode.decode,
    listing.list_instruments,
    serve.serve,
    admin.migrate,
    admin.prepare_upgrade,
    admin.issue_key,
    admin.rebuild,
):
    app.command()(command)


def main() -> None:
    try:
        app(prog_name="crossbook")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(UNUSABLE)
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough.
        stop_writing()
    except MemoryError:
        print("There isn't enough memory to finish. Give the input in parts.", file=sys.stderr)
        sys.exit(UNUSABLE)
    except Exception:
        # Python would exit with 1, which means a finding.
        traceback.print_exc()
        print("Crossbook failed, and gave no result.", file=sys.stderr)
        sys.exit(UNUSABLE)
