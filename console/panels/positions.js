// What the viewer holds, and what it is worth against its cost.

import { button, h, panel } from "../ui/dom.js";
import { computed, decimal, money, signed } from "../ui/format.js";
import { column, figure, longTable } from "../ui/table.js";
import { t } from "../ui/words.js";
import { referencePrice } from "../data/prices.js";

const ON_SHARES = ["equity_option", "etf_option"];

/** Marked at the middle of the market, or failing that at the last price. */
function marked(workspace, position) {
  const [instrument, book] = [workspace.get("instruments").get(position.symbol), workspace.books.get(position.symbol)];
  if (!instrument) return position;
  const [bid, ask] = [book?.bids[0], book?.asks[0]];
  const mark =
    bid && ask ? (Number(bid.price) + Number(ask.price)) / 2 : Number(referencePrice(workspace, instrument) ?? NaN);
  if (Number.isNaN(mark)) return position;
  const size = instrument.contract_size ?? (ON_SHARES.includes(instrument.product) ? 100 : 1);
  return { ...position, mark, gain: position.quantity && (mark - position.average_price) * position.quantity * size };
}

export function positionsPanel(workspace) {
  const coloured = (amount, text) => h(`span.${amount > 0 ? "buy" : amount < 0 ? "sell" : ""}`, text);
  const list = longTable({
    columns: [
      column("symbol", ({ symbol }) =>
        button(symbol, () => workspace.get("instruments").get(symbol) && workspace.select(symbol), "pick"),
      ),
      figure("position", ({ quantity }) => coloured(quantity, signed(quantity))),
      figure("average", (row) => decimal(row.average_price)),
      column("mark", ({ mark }) => mark != null && computed(mark), "figure.spare"),
      figure("unrealized", ({ gain }) => gain != null && coloured(gain, money(gain))),
    ],
    key: ({ symbol }) => symbol,
    empty: t("positions.none"),
    rowsOf: (positions) => positions.map((position) => marked(workspace, position)),
  });
  workspace.watch(list, ["positions", "instruments"], (positions) =>
    list.show(positions.filter(({ quantity }) => quantity)),
  );
  workspace.watch(list, ["books", "turnover"], list.refresh);
  return panel("positions", t("positions.title"), list);
}
