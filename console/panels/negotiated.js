// The viewer's crosses, firm orders and desk requests, with those still under way on top.

import { outcomeLine } from "../ui/commands.js";
import { h, panel } from "../ui/dom.js";
import { count, legsText, quoteText, statusOf } from "../ui/format.js";
import { PRICE, QUANTITY, TIME, actions, column, table } from "../ui/table.js";
import { countdown } from "../ui/timers.js";
import { t } from "../ui/words.js";

const UNDER_WAY = ["running", "waiting", "calling", "shown", "negotiating"];
export const underWay = ({ status }) => UNDER_WAY.includes(status);

function progress(row) {
  const crossedInPart = row.crossed > 0 && row.crossed < row.quantity;
  return [
    statusOf(row.status),
    underWay(row) && row.due && countdown(row.due),
    crossedInPart && ` ${count(row.crossed)}/${count(row.quantity)}`,
    row.status === "negotiating" && ` ${quoteText(row)}`,
  ];
}

export function negotiatedPanel(workspace) {
  const outcome = outcomeLine(workspace);
  const kind = (row) => (row.procedure === "firm" ? t(`firm.${row.side}`, row) : t(`procedure.${row.procedure}`));
  const cancel = ({ order, symbol }) => outcome.button(t("orders.cancel"), { type: "cancel_order", order, symbol });
  const list = table({
    columns: [
      { ...TIME, kind: "muted.spare" },
      column("kind", kind, "prose"),
      column("symbol", (row) => row.symbol ?? h("span.wraps", legsText(row.legs)), "symbol"),
      QUANTITY,
      PRICE,
      column("status", progress, "progress"),
      actions((row) => underWay(row) && row.order && cancel(row)),
    ],
    key: (row) => [row.procedure, row.at, row.order].join(),
    empty: t("ticket.no_negotiated"),
  });
  workspace.watch(list, ["crosses", "firmOrders", "requests"], (crosses, firmOrders, requests) => {
    const rows = [
      ...crosses.map((row) => ({ ...row, procedure: "cross" })),
      ...firmOrders.map((row) => ({ ...row, procedure: "firm" })),
      ...requests,
    ];
    list.show(rows.sort((a, b) => underWay(b) - underWay(a) || Date.parse(b.at) - Date.parse(a.at)));
  });
  const element = panel("negotiated", t("ticket.negotiated"), list);
  element.append(outcome);
  return element;
}
