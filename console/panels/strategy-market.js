// A strategy's legs, each with its market, and what they add up to.

import { fill, h } from "../ui/dom.js";
import { decimal, signed } from "../ui/format.js";
import { column, table } from "../ui/table.js";
import { t } from "../ui/words.js";
import { marketOfLegs } from "../data/prices.js";

/** `subject()` gives a listed `symbol` or the `legs`. For an outright it shows nothing. The element has `refresh()`. */
export function strategyMarket(workspace, subject) {
  const list = table({
    columns: [
      column("leg", (row) => row.name, "prose"),
      column("bid", (row) => decimal(row.bid) || "–", "figure.buy"),
      column("ask", (row) => decimal(row.ask) || "–", "figure.sell"),
    ],
    key: (row) => row.name,
    classOf: (row) => (row.total ? "total" : ""),
    steady: true,
  });
  const element = h("div.strategy-market.wide");
  const best = (symbol) => {
    const { bids, asks } = workspace.books.get(symbol) ?? {};
    return { bid: bids?.[0]?.price, ask: asks?.[0]?.price };
  };
  element.refresh = () => {
    const { symbol, legs = workspace.get("instruments")?.get(symbol)?.legs } = subject();
    if (!legs?.some((leg) => leg.symbol)) return fill(element);
    const [bid, ask] = marketOfLegs(legs, workspace.books);
    const rows = [
      ...legs
        .filter((leg) => leg.symbol)
        .map((leg) => ({ name: `${signed(leg.ratio)} ${leg.symbol}`, ...best(leg.symbol) })),
      { name: t("strategy.from_legs"), bid, ask, total: true },
      symbol && { name: t("strategy.own_book"), ...best(symbol), total: true },
    ];
    list.show(rows.filter(Boolean));
    if (!list.parentNode) element.append(list);
  };
  return workspace.watch(element, ["instruments", "books", "symbol"], element.refresh);
}
