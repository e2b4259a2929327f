// A participant's series of consecutive trades, and reporting one while there is time.

import { commandForm, outcomeLine } from "../ui/commands.js";
import { h, panel } from "../ui/dom.js";
import { text, underlying } from "../ui/fields.js";
import { statusOf } from "../ui/format.js";
import { TIME, actions, column, figure, table } from "../ui/table.js";
import { countdown } from "../ui/timers.js";
import { t } from "../ui/words.js";
import { latestNow } from "../data/clock.js";

const msLeft = (alert) => (alert.reported_by || !alert.report_by ? 0 : Date.parse(alert.report_by) - latestNow());
const report = (terms) => ({ type: "report_consecutive_trades", ...terms });

export function consecutivePanel(workspace) {
  const outcome = outcomeLine(workspace);
  const counterparty = (alert) => alert.participants.find((code) => code !== workspace.viewer);
  // An alert names the taker, then the maker, who alone may report it.
  const isMaker = (alert) => alert.participants[1] === workspace.viewer;
  const state = (alert) =>
    msLeft(alert) > 0 ? countdown(alert.report_by) : statusOf(alert.reported_by ? "reported" : "too_late");
  const reportButton = (alert) =>
    outcome.button(t("series.report"), report({ underlying: alert.underlying, counterparty: counterparty(alert) }));
  const list = table({
    columns: [
      { ...TIME, kind: "muted.spare" },
      column("underlying", (alert) => alert.underlying),
      column("counterparty", counterparty),
      figure("cancellable", (alert) => alert.trades.length),
      column("report_by", state),
      actions((alert) => isMaker(alert) && msLeft(alert) > 0 && reportButton(alert)),
    ],
    key: (alert) => alert.alert,
    empty: t("series.none"),
  });

  let timer;
  // No event says that the time to report is over.
  function draw(alerts) {
    list.show(alerts);
    clearTimeout(timer);
    const windows = alerts.map(msLeft).filter((ms) => ms > 0);
    if (windows.length) timer = setTimeout(draw, Math.min(...windows), alerts);
  }

  workspace.watch(list, ["alerts"], draw);
  const fields = { underlying: underlying(workspace), counterparty: text("counterparty") };
  const form = commandForm(workspace, { fields, command: report, outcome, submit: t("series.report") });
  const element = panel("series", t("series.title"), list);
  element.append(h("details", h("summary", t("series.other")), form), outcome);
  return element;
}
