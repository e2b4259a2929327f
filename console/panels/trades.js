// Lists of trades. A cancelled one stays in its place, struck out.

import { h, panel } from "../ui/dom.js";
import { choice } from "../ui/fields.js";
import { decimal, sideOf, statusOf } from "../ui/format.js";
import { PRICE, QUANTITY, SYMBOL, TIME, column, figure, liveTable } from "../ui/table.js";
import { t } from "../ui/words.js";

export const KIND = column(
  "kind",
  ({ kind, status }) => (status === "cancelled" ? statusOf(status) : h(`span.kind.${kind}`, t(`trade.${kind}`))),
  "unstruck",
);
export const PARTIES = [
  column("buyer", (trade) => trade.buyer, "spare"),
  column("seller", (trade) => trade.seller, "spare"),
];
export const TRADE_ROWS = {
  key: (trade) => trade.trade,
  steady: true,
  classOf: (trade) => (trade.status === "cancelled" ? "struck" : ""),
};

export function tapePanel(workspace) {
  const price = figure("price", (trade) => h(`span.${trade.aggressor}`, decimal(trade.price)));
  const supervisory =
    workspace.viewer === "MOD" ? [...PARTIES, column("trade", (trade) => trade.trade, "muted.spare")] : [];
  const columns = [TIME, SYMBOL, QUANTITY, price, KIND, ...supervisory];
  const [all, selected] = ["tape", "symbolTrades"].map((topic) =>
    liveTable(workspace, topic, { ...TRADE_ROWS, columns, empty: t("market.no_trades") }),
  );
  const scope = choice("scope", "scope", ["all", "selected"]);
  scope.onchange = () => {
    all.hidden = scope.read() !== "all";
    selected.hidden = !all.hidden;
    workspace.redraw();
  };
  scope.onchange();
  return panel("tape", t("market.tape"), [all, selected], scope);
}

export function ownTradesPanel(workspace) {
  const side = ({ buy_order, sell_order }) => sideOf(buy_order && sell_order ? "both" : buy_order ? "buy" : "sell");
  const other = (trade) => (trade.buy_order ? trade.seller : trade.buyer);
  const columns = [TIME, SYMBOL, column("side", side), QUANTITY, PRICE, KIND, column("with", other, "spare")];
  const list = liveTable(workspace, "ownTrades", { ...TRADE_ROWS, columns, empty: t("market.no_trades") });
  return panel("own-trades", t("ticket.own_trades"), list);
}
