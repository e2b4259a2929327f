"""FIX logs and drop copies, as engines write them and as people edit them."""

import pytest

from crossbook.messages.parsing import InputError
from tests.tools.audit.trades import Audit, fill, read, to_csv

SERIES = "55=MAPL|167=OPT|200=202204|205=15|201=1|202=50"
HOUSE, CLIENT = f"37=A1|54=1|38=40|44=1.10|204=1|{SERIES}", f"37=A2|54=2|38=40|44=1.10|204=0|{SERIES}"
BREACHES = [("delay_not_elapsed", "7"), ("client_order_first", "7")]


def message(seconds, body, type="8"):
    time = f"20220301-15:{seconds // 60:02.0f}:{seconds % 60:06.3f}"
    return f"8=FIX.4.2|9=1|35={type}|49=MX|56=DEALER|{body}|60={time}|10=000|"


ACKS = [message(0.1, f"17=E1|150=0|{HOUSE}"), message(0.4, f"17=E2|150=0|{CLIENT}")]
FILLS = [message(0.4, f"17={id}|150=2|32=40|31=1.10|880=7|{order}") for id, order in (("E3", HOUSE), ("E4", CLIENT))]
LOG = "\n".join([message(0, "108=30", "A"), *ACKS, *FILLS]) + "\n"

FORMS = {
    "bars": LOG,
    "SOH": LOG.replace("|", "\x01"),
    "carets": LOG.replace("|", "^A"),
    **{f"SOH written as {escape}": LOG.replace("|", escape) for escape in (r"\x01", r"\001", r"\u0001")},
    "spaced bars": LOG.replace("|", " | "),
    "a logger's prefix": "started\n" + LOG.replace("8=FIX", "2022-03-01 10:00:09,120 INFO [id=7] in: 8=FIX"),
    "one raw stream": LOG.replace("|", "\x01").replace("\n", ""),
    "no header or trailer": LOG.replace("8=FIX.4.2|9=1|", "").replace("|10=000|", ""),
    "UTF-16 with CRLF": LOG.replace("\n", "\r\n").encode("utf-16"),
    "4.4": LOG.replace("4.2", "4.4")
    .replace("150=2", "150=F")
    .replace("204=1", "581=3")
    .replace("204=0", "581=1")
    .replace(SERIES, "55=MAPL|461=OCAXXX|541=20220415|202=50"),
    "fills before their acknowledgements": "\n".join(FILLS + ACKS),
    "resent": LOG + LOG.replace("|49=", "|43=Y|49="),
    "two files that overlap": ["\n".join(ACKS + FILLS[:1]), "\n".join(FILLS)],
    "the trade's id in ExecID": LOG.replace("|880=7", "").replace("E3", "7-B").replace("E4", "7-S"),
    "a trade capture report": "\n".join(
        [*ACKS, message(0.4, f"571=R1|880=7|32=40|31=1.10|{SERIES}|552=2|54=1|37=A1|54=2|37=A2", "AE")]
    ),
    "no trade numbers, beside a table that has them": [
        LOG.replace("|880=7", ""),
        to_csv([fill("B", "house", 0.1, order="A1"), fill("S", "client", 0.4, order="A2")]),
    ],
    "beside a table with the same fills": [LOG, to_csv([fill("B", "house", 0.1), fill("S", "client", 0.4)])],
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_cross_with_its_entry_times_from_the_acknowledgements(form):
    audit = Audit(content=FORMS[form])

    assert (audit.findings, audit.gaps) == (BREACHES, set())
    assert {(each["symbol"], each["time"]) for each in audit.json["findings"]} == {
        ("MAPL 220415C50.00", "2022-03-01T10:00:00.400000-05:00")
    }


def test_fills_with_only_their_own_exec_ids_are_joined_by_their_terms():
    audit = Audit(content=LOG.replace("|880=7", ""))

    assert audit.findings == [(kind, "E3") for kind, _ in BREACHES]
    assert audit.json["findings"][0]["lines"] == [4, 5]


def test_without_acknowledgements_no_timing_is_checked():
    audit = Audit(content="\n".join(FILLS))

    assert audit.findings == []
    assert ("delay_not_elapsed", "no_entry_times") in audit.gaps


@pytest.mark.parametrize(("bust", "correction"), [("20=1|150=2", "20=2|150=2"), ("150=H", "150=G")])
def test_busts_and_corrections_apply_even_from_another_file(bust, correction):
    def both(what, fields, of=("E3", "E4"), seconds=60):
        return "\n".join(message(seconds, f"17={id}{seconds}|19={id}|{what}|{fields}") for id in of)

    corrected = both(correction, "32=30|31=1.15")

    assert read([both(bust, "32=40"), LOG]).rows == []
    assert [(row.quantity, str(row.price)) for row in read([LOG, corrected]).rows] == [(30, "1.15")]
    assert read([LOG, corrected, both(bust, "32=30", of=("E360", "E460"), seconds=90)]).rows == []


def test_a_cross_whose_price_is_corrected_stays_strong():
    corrections = [message(60, f"17={id}60|19={id}|150=G|32=40|31=1.15") for id in ("E3", "E4")]

    assert [each["strength"] for each in Audit(content=[LOG, "\n".join(corrections)]).json["findings"]] == [
        "strong"
    ] * 2


@pytest.mark.parametrize(("before", "found"), [("44=1.05|38=40", BREACHES), ("44=1.10|38=90", [])])
def test_a_replacement_is_a_new_entry_only_if_it_loses_priority(before, found):
    rested = message(0.1, f"17=E0|150=0|{before}|{HOUSE}").replace("-15:", "-14:")

    assert Audit(content=f"{rested}\n" + LOG.replace("17=E1|150=0", "17=E1|150=5")).findings == found


def test_a_shown_quantity_a_block_and_a_committed_order_are_known_by_their_tags():
    def with_tag(after, tag):
        return Audit(content=LOG.replace(after, f"{after}|{tag}"))

    assert with_tag("17=E1", "210=10").findings == [*BREACHES, ("hidden_quantity", "7")]
    assert with_tag("17=E1", "111=10").findings == [*BREACHES, ("hidden_quantity", "7")]
    assert with_tag("880=7", "828=1").causes == {("off_book", "7")}
    assert with_tag("880=7", "40=C").findings == [("below_minimum_quantity", "7")]


def test_a_status_report_is_no_fill_and_a_stock_is_passed_over():
    others = [message(9, f"17=0|20=3|150=2|32=40|{HOUSE}"), message(9, "17=E9|150=2|32=5|54=1|55=LOON|167=CS")]

    assert len(read(LOG + "\n".join(others)).rows) == 1


def test_a_fix_log_can_be_the_order_log_of_a_table(tmp_path):
    (path := tmp_path / "session.log").write_text(LOG)
    fills = fill("B", "", 0, order="A1"), fill("S", "", 0, order="A2")

    assert Audit(*fills, without=["entered", "account"], orders=[str(path)]).findings == BREACHES


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (LOG.replace("32=40", "32=forty", 1), "line 4, tag 32: 'forty' is not a number"),
        (LOG.replace("880=7|37=A2|54=2", "880=7|37=A2"), "line 5, tag 54"),
        (message(0, f"11=1|{HOUSE}", "D"), "a FIX log with no execution reports"),
    ],
)
def test_a_report_that_cannot_be_read_is_named(content, problem):
    with pytest.raises(InputError, match=problem):
        read(content)


def test_a_log_whose_every_fill_is_unreadable_is_unusable_even_when_skipping():
    with pytest.raises(InputError, match="None of its rows can be read"):
        read(LOG.replace("32=40", "32=forty"), skip_bad_rows=True)


def test_an_acknowledgement_with_the_exec_type_of_a_fill_is_an_acknowledgement():
    assert Audit(content=LOG.replace("150=0", "150=2|39=0|32=0")).findings == BREACHES


def test_a_bust_of_one_side_undoes_the_trade_in_the_log_and_in_a_table_that_also_has_it():
    log = LOG + message(60, "17=E5|19=E3|150=H|32=40")
    table = to_csv([fill("B", "house", 0.1), fill("S", "client", 0.4)])

    assert [read(files).rows for files in ([log], [log, table], [table, log])] == [[], [], []]


@pytest.mark.parametrize(("owner", "is_a_wash"), [("K1", True), ("UNKNOWN", False), ("N/A", False)])
def test_a_placeholder_in_a_client_id_is_no_owner(owner, is_a_wash):
    audit = Audit(content=LOG.replace("204=1", "204=0").replace("|37=", f"|109={owner}|37="))

    assert (("wash_trade", "7") in audit.findings) == is_a_wash
