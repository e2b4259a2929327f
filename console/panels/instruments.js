// What is listed, with the top of each book and the day's trading.

import { button, h, panel } from "../ui/dom.js";
import { count, decimal, legsText, statusOf } from "../ui/format.js";
import { column, figure, table } from "../ui/table.js";
import { t } from "../ui/words.js";
import { byClass } from "../data/workspace.js";

export function descriptionOf({ legs, shape, product, right, strike, expiry }) {
  if (legs) return `${t(`shape.${shape}`)} · ${legsText(legs)}`;
  const kind = right
    ? t(`instrument.${right}`)
    : t(product.endsWith("future") ? "instrument.future" : "instrument.option");
  return `${kind} ${decimal(strike)} · ${t("instrument.expiry", { expiry })}`;
}

export function instrumentsPanel(workspace) {
  const name = ({ symbol, status }) => [
    button(symbol, () => workspace.select(symbol), "pick"),
    status === "halted" && statusOf(status),
  ];
  const list = table({
    columns: [
      column("symbol", name),
      figure("bid", (row) => h("span.buy", decimal(row.book?.bids[0]?.price))),
      figure("ask", (row) => h("span.sell", decimal(row.book?.asks[0]?.price))),
      figure("last", (row) => decimal(row.today?.last_price)),
      figure("volume", (row) => count(row.today?.volume || null)),
    ],
    key: (row) => row.symbol,
    classOf: (row) => (row.symbol === workspace.symbol ? "selected" : ""),
    empty: t("market.no_instruments"),
  });
  const filter = h("input", { type: "search", placeholder: t("market.filter"), ariaLabel: t("market.filter") });

  function draw() {
    const activity = new Map(workspace.get("activity")?.map((row) => [row.symbol, row]));
    const wanted = filter.value.trim().toLowerCase();
    const shown = byClass(workspace.get("instruments") ?? []).filter(({ symbol }) => symbol.toLowerCase().includes(wanted));
    list.show(shown.map((row) => ({ ...row, book: workspace.books.get(row.symbol), today: activity.get(row.symbol) })));
  }

  filter.oninput = draw;
  workspace.watch(list, ["instruments", "activity", "books", "symbol"], draw);
  return panel("instruments", t("market.instruments"), list, filter);
}
