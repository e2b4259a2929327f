import { depthPanel } from "../panels/ladder.js";
import { negotiatedPanel } from "../panels/negotiated.js";
import { orderEntryPanel } from "../panels/order-entry.js";
import { ordersPanel } from "../panels/orders.js";
import { positionsPanel } from "../panels/positions.js";
import { strategyBuilderPanel } from "../panels/strategy-builder.js";
import { ownTradesPanel } from "../panels/trades.js";
import { h } from "../ui/dom.js";

export function ticket(workspace) {
  return h(
    "div.view.ticket",
    h("div.stack", orderEntryPanel(workspace)),
    h("div.stack", depthPanel(workspace, "axis"), strategyBuilderPanel(workspace)),
    h(
      "div.stack",
      ordersPanel(workspace),
      positionsPanel(workspace),
      negotiatedPanel(workspace),
      ownTradesPanel(workspace),
    ),
  );
}
