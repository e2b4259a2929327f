// What is listed, with the top of each book and the day's trading.

import { button, h, panel } from "../ui/dom.js";
import { count, decimal, statusOf } from "../ui/format.js";
import { column, figure, longTable } from "../ui/table.js";
import { t } from "../ui/words.js";
import { matching, placeOf } from "../data/listing.js";

/** What a list shows of an instrument's market. */
export function topOfBook(workspace, instrument) {
  const { symbol, status, volume } = instrument;
  const { bids, asks } = workspace.books.get(symbol) ?? {};
  const [bid, ask, last] = [bids?.[0]?.price, asks?.[0]?.price, workspace.turnover.lastPrice(instrument)];
  return { symbol, status, volume, bid, ask, last, selected: symbol === workspace.symbol };
}

export function instrumentsPanel(workspace) {
  const name = ({ symbol, status }) => [
    Object.assign(
      button(symbol, () => workspace.select(symbol), "pick"),
      { title: symbol },
    ),
    status === "halted" && statusOf(status),
  ];
  const list = longTable({
    columns: [
      column("symbol", name),
      column("bid", (row) => decimal(row.bid), "figure.buy"),
      column("ask", (row) => decimal(row.ask), "figure.sell"),
      figure("last", (row) => decimal(row.last)),
      figure("volume", (row) => count(row.volume || null)),
    ],
    key: (row) => row.symbol,
    classOf: (row) => (row.selected ? "selected" : ""),
    empty: t("market.no_instruments"),
    rowsOf(instruments) {
      workspace.turnover.freshen(instruments);
      return instruments.map((instrument) => topOfBook(workspace, instrument));
    },
  });
  const filter = h("input", {
    id: "search",
    type: "search",
    placeholder: t("picker.search"),
    ariaLabel: t("market.search"),
  });

  function narrow() {
    const all = workspace.get("instruments")?.all ?? [];
    workspace.shortlist = filter.value.trim() ? all.filter(matching(filter.value)) : null;
    list.show(workspace.shortlist ?? all);
  }

  function revealSelection() {
    const { instrument, shortlist } = workspace;
    if (instrument) list.reveal(placeOf(shortlist ?? workspace.get("instruments").all, instrument));
  }

  filter.oninput = () => {
    narrow();
    if (workspace.shortlist) list.reveal(0);
    else revealSelection();
  };
  filter.onkeydown = ({ key }) => {
    if (key !== "Enter" || !workspace.shortlist?.length) return;
    const exact = workspace.get("instruments").get(filter.value.trim().toUpperCase());
    workspace.select((exact ?? workspace.shortlist[0]).symbol);
    filter.blur();
  };
  workspace.watch(list, ["instruments"], narrow);
  workspace.watch(list, ["symbol"], revealSelection);
  workspace.watch(list, ["turnover", "books", "symbol"], list.refresh);
  return panel("instruments", t("market.instruments"), list, filter);
}
