"""Writes the tables of HSVF's and SAIL's layouts from the codecs' own. Run it as `python -m docs.generate_layouts`."""

from collections.abc import Callable, Mapping
from pathlib import Path

from crossbook.protocols.hsvf import records as hsvf
from crossbook.protocols.sail import messages as sail
from docs.generate_rules import _BLOCK, _table

PAGES = [Path(__file__).with_name(name) for name in ("hsvf-layouts.md", "sail-layouts.md")]


def regenerate(page: str) -> str:
    bulk_quote = sail.TABLE["bulk_quote"]
    entries = bulk_quote["fields"].format(quantity="Nn", price="Pn")
    tables = {
        "hsvf_headers": _blocks({"Market data": hsvf.TABLE["header"], "Retransmission": hsvf.TABLE["control_header"]}),
        "hsvf_blocks": _blocks(hsvf.TABLE["blocks"]),
        "hsvf_records": _messages(hsvf.TABLE["records"], _hsvf_size),
        "hsvf_control": _messages(hsvf.TABLE["control_records"], _hsvf_size),
        "sail_blocks": _blocks(sail.TABLE["blocks"]),
        "sail_from_participant": _messages(sail.TABLE["from_participant"], _sail_size),
        "sail_from_venue": _messages(sail.TABLE["from_venue"], _sail_size),
        "sail_bulk_quote": f"{_code(entries)}\n\n"
        + _table(
            ["`quantity`", *(f"`price` {code}" for code in bulk_quote["prices"])],
            ([code, *types.split()] for code, types in bulk_quote["quantities"].items()),
        ),
    }
    return _BLOCK.sub(lambda block: block[1] + tables[block[2]] + block[3], page)


def _code(fields: str) -> str:
    return f"`{' '.join(fields.split())}`" if fields else "None"


def _blocks(blocks: Mapping[str, str]) -> str:
    return _table(["", "Fields"], ([name, _code(fields)] for name, fields in blocks.items()))


def _messages(section: Mapping[str, list[str]], size: Callable[[str], str]) -> str:
    rows = (
        [", ".join(types.split()), title, ", ".join(dict.fromkeys(map(size, types.split()))), _code(fields)]
        for types, (title, fields) in section.items()
    )
    return _table(["Types", "Message", "Bytes", "Fields"], rows)


def _hsvf_size(type: str) -> str:
    body = hsvf.BODIES[type]
    return f"{hsvf.header_of(type).size + body.size}{f' + {body.repeated.size} each' if body.repeated else ''}"


def _sail_size(type: str) -> str:
    body = sail.LAYOUTS[type]
    return f"{len(type) + body.size}{f' + {body.repeated.size} each' if body.repeated else ''}"


if __name__ == "__main__":
    for path in PAGES:
        path.write_text(regenerate(path.read_text(encoding="utf-8")), encoding="utf-8")
