import { historyPanel, recentPanel } from "../panels/history.js";
import { replayPanel } from "../panels/replay.js";
import { h } from "../ui/dom.js";

export function audit(seat) {
  const replay = replayPanel(seat);
  const history = historyPanel(seat, replay.visit);
  return h("div.view.audit", h("div.stack", replay), h("div.stack", history, recentPanel(seat, history.follow)));
}
