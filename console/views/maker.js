import { callsPanel, pastCallsPanel } from "../panels/calls.js";
import { consecutivePanel } from "../panels/consecutive.js";
import { ownTradesPanel } from "../panels/trades.js";
import { h } from "../ui/dom.js";

export function maker(workspace) {
  return h(
    "div.view.maker",
    h("div.stack", callsPanel(workspace)),
    h("div.stack", consecutivePanel(workspace), pastCallsPanel(workspace), ownTradesPanel(workspace)),
  );
}
