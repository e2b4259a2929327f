import { callsPanel, pastCallsPanel } from "../panels/calls.js";
import { consecutivePanel } from "../panels/consecutive.js";
import { ownTradesPanel } from "../panels/trades.js";
import { h } from "../ui/dom.js";

export function maker(seat) {
  return h(
    "div.view.maker",
    h("div.stack", callsPanel(seat)),
    h("div.stack", consecutivePanel(seat), pastCallsPanel(seat), ownTradesPanel(seat)),
  );
}
