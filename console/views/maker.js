import { callsPanel, pastCallsPanel } from "../panels/calls.js";
import { consecutivePanel } from "../panels/consecutive.js";
import { depthPanel } from "../panels/ladder.js";
import { quotesPanel } from "../panels/quotes.js";
import { ownTradesPanel } from "../panels/trades.js";
import { h } from "../ui/dom.js";

export function maker(workspace) {
  return h(
    "div.view.maker",
    h("div.stack", callsPanel(workspace)),
    h("div.stack", quotesPanel(workspace), depthPanel(workspace, "levels")),
    h("div.stack", consecutivePanel(workspace), pastCallsPanel(workspace), ownTradesPanel(workspace)),
  );
}
