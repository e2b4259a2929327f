import { chainPanel } from "../panels/chain.js";
import { chartPanel } from "../panels/chart.js";
import { instrumentsPanel } from "../panels/instruments.js";
import { depthPanel } from "../panels/ladder.js";
import { noticesPanel } from "../panels/notices.js";
import { tapePanel } from "../panels/trades.js";
import { h } from "../ui/dom.js";

export function market(workspace) {
  return h(
    "div.view.market",
    instrumentsPanel(workspace),
    chainPanel(workspace),
    chartPanel(workspace),
    depthPanel(workspace, "levels"),
    tapePanel(workspace),
    noticesPanel(workspace),
  );
}
