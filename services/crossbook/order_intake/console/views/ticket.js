import { depthPanel } from "../panels/ladder.js";
import { negotiatedPanel } from "../panels/negotiated.js";
import { orderEntryPanel } from "../panels/order-entry.js";
import { ordersPanel } from "../panels/orders.js";
import { strategyBuilderPanel } from "../panels/strategy-builder.js";
import { ownTradesPanel } from "../panels/trades.js";
import { h } from "../ui/dom.js";

export function ticket(seat) {
  return h(
    "div.view.ticket",
    h("div.stack", orderEntryPanel(seat)),
    h("div.stack", depthPanel(seat), strategyBuilderPanel(seat)),
    h("div.stack", ordersPanel(seat), negotiatedPanel(seat), ownTradesPanel(seat)),
  );
}
