// Surveillance's alerts, the evidence for one of them, and its review.

import { commandForm, outcomeLine } from "../ui/commands.js";
import { button, fill, h, panel, save } from "../ui/dom.js";
import { evidenceOf, strengthOf } from "../ui/evidence.js";
import { choice, note, text, wide } from "../ui/fields.js";
import { STATUS, TIME, column, table } from "../ui/table.js";
import { t } from "../ui/words.js";

function matches(alert, wanted) {
  const names = [t(`alert.${alert.kind}`), t(`strength.${alert.strength}`), t(`status.${alert.status}`)];
  const codes = [alert.alert, alert.underlying, alert.date, ...alert.participants, ...(alert.owners ?? [])];
  const words = [...names.flatMap((name) => name.split(" ")), ...codes].map((word) => word.toLowerCase());
  return wanted.every((typed) => words.some((word) => word.startsWith(typed)));
}

export function alertsPanels(workspace) {
  let chosen = null;
  const list = table({
    columns: [
      TIME,
      column("kind", (row) => [button(t(`alert.${row.kind}`), () => choose(row.alert), "pick"), strengthOf(row)], "prose"),
      column("parties", (alert) => `${alert.underlying} · ${alert.participants.join(", ")}`),
      STATUS,
    ],
    key: ({ alert }) => alert,
    classOf: ({ alert }) => (alert === chosen ? "selected" : ""),
    empty: t("alerts.none"),
  });
  const redraw = () => draw(workspace.get("alerts") ?? []);
  const filter = h("input", { type: "search", placeholder: t("alerts.filter"), ariaLabel: t("alerts.filter"), oninput: redraw });
  const outcome = outcomeLine(workspace);
  const fields = {
    status: wide(choice("decision", "review", ["closed", "escalated"])),
    note: note(),
    reviewer: text("reviewer", { required: false }),
  };
  const review = commandForm(workspace, {
    fields,
    submit: t("alerts.record"),
    command: (decision) => ({ type: "review_alert", alert: chosen, ...decision }),
    onAccepted: () => (fields.note.control.value = ""),
    outcome,
  });
  const [about, empty] = [h("div"), h("p.empty", t("alerts.choose"))];
  const download = (path, name) => workspace.api.file(path).then((file) => save(file, name), outcome.failed);
  const sheet = button(t("alerts.export"), () => download("/v1/alerts.csv", "alerts.csv"));
  const caseFile = button(t("alerts.case"), () => download(`/v1/alerts/${encodeURIComponent(chosen)}/case`, `${chosen}.json`));

  function choose(alert) {
    if (alert !== chosen) fields.note.control.value = "";
    chosen = alert;
    outcome.clear();
    redraw();
  }

  function draw(alerts) {
    // The choice never moves by itself, so a note can't land on another alert than the one that was read.
    chosen ??= alerts[0]?.alert;
    const alert = alerts.find((one) => one.alert === chosen);
    const wanted = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    list.show(alerts.filter((one) => matches(one, wanted)));
    fill(about, alert && evidenceOf(alert));
    empty.hidden = !!alert;
    caseFile.hidden = !alert;
    review.hidden = !alert || alert.status === "closed";
  }

  workspace.watch(list, ["alerts"], draw);
  const evidence = panel("evidence", t("alerts.evidence"), [empty, about], caseFile);
  evidence.append(review, outcome);
  return [panel("alerts", t("alerts.title"), list, h("div.buttons", filter, sheet)), evidence];
}
