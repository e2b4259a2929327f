import { historyPanel, recentPanel } from "../panels/history.js";
import { replayPanel } from "../panels/replay.js";
import { h } from "../ui/dom.js";

export function audit(workspace) {
  const replay = replayPanel(workspace);
  const history = historyPanel(workspace, replay.visit);
  return h("div.view.audit", h("div.stack", replay), h("div.stack", history, recentPanel(workspace, history.follow)));
}
