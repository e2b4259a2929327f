import { alertsPanel, evidencePanel } from "../panels/alerts.js";
import { historyPanel } from "../panels/history.js";
import { playbackPanel } from "../panels/playback.js";
import { h } from "../ui/dom.js";
import { t } from "../ui/words.js";

export function alerts(workspace) {
  const playback = playbackPanel(workspace);
  const history = historyPanel(workspace, playback.visit, t("alerts.follow"));
  const evidence = evidencePanel(workspace, { visit: playback.visit, follow: history.follow });
  return h(
    "div.view.cases",
    h("div.stack", alertsPanel(workspace)),
    h("div.stack", evidence, history),
    h("div.stack", playback),
  );
}
