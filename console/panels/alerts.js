// Surveillance's alerts: finding them, the evidence for one, and its review.

import { commandForm, outcomeLine } from "../ui/commands.js";
import { button, fill, h, panel, save } from "../ui/dom.js";
import { evidenceOf, strengthOf } from "../ui/evidence.js";
import { choice, note, readAll, select, text, wide } from "../ui/fields.js";
import { day, statusOf, time } from "../ui/format.js";
import { column, table } from "../ui/table.js";
import { namesIn, t } from "../ui/words.js";
import { MAX_ALERTS } from "../data/sources.js";

function filters() {
  const optional = { required: false };
  const anyOf = (label, section, values) => select(label, section, values, t("field.any"));
  return {
    kind: anyOf("kind", "alert", namesIn("alert")),
    status: anyOf("status", "status", ["open", "escalated", "closed"]),
    strength: anyOf("strength", "strength", ["strong", "weak"]),
    underlying: text("underlying", optional),
    participant: text("participant", optional),
    owner: text("owner", optional),
    from_date: text("from_date", { ...optional, type: "date" }),
    to_date: text("to_date", { ...optional, type: "date" }),
  };
}

export function alertsPanel(workspace) {
  const [fields, outcome, more] = [filters(), outcomeLine(workspace), h("p.padded.muted")];
  const list = table({
    columns: [
      column("time", ({ at }) => [h("div", day(at)), time(at)], "muted"),
      column(
        "kind",
        (row) => [
          button(t(`alert.${row.kind}`), () => workspace.ask("alert", row.alert), "pick"),
          h("div.muted", `${row.underlying} · ${row.participants.join(", ")}`),
        ],
        "prose",
      ),
      column("status", (row) => [h("div", statusOf(row.status)), strengthOf(row)]),
    ],
    key: ({ alert }) => alert,
    classOf: ({ alert }) => (alert === workspace.asked.alert ? "selected" : ""),
    empty: t("alerts.none"),
  });

  function search(event) {
    event.preventDefault();
    const wanted = readAll(fields);
    const backwards = wanted.from_date > wanted.to_date;
    fields.to_date.control.setCustomValidity(backwards ? t("alerts.backwards") : "");
    if (form.reportValidity() && JSON.stringify(wanted) !== JSON.stringify(workspace.asked.foundAlerts))
      workspace.ask("foundAlerts", wanted);
  }

  const form = h("form.command", { onchange: search, onsubmit: search }, Object.values(fields));
  workspace.watch(list, ["foundAlerts", "alert"], (alerts) => {
    // The choice never moves by itself, so a note can't land on another alert than the one that was read.
    if (!workspace.asked.alert && alerts.length) workspace.ask("alert", alerts[0].alert);
    list.show(alerts);
    fill(more, alerts.length === MAX_ALERTS && t("alerts.more", { count: MAX_ALERTS }));
  });
  const download = () =>
    workspace.api.file("/v1/alerts.csv", readAll(fields)).then((file) => save(file, "alerts.csv"), outcome.failed);
  const element = panel("alerts", t("alerts.title"), [list, more], button(t("alerts.export"), download));
  element.lastChild.before(form, outcome);
  return element;
}

/** `links` has `visit(symbol, at)` and `follow(kind, id, participant)`. */
export function evidencePanel(workspace, links) {
  const [outcome, about, empty] = [outcomeLine(workspace), h("div"), h("p.empty", t("alerts.choose"))];
  let shown = null;
  const fields = {
    status: wide(choice("decision", "review", ["closed", "escalated"])),
    note: note(),
    reviewer: text("reviewer", { required: false }),
  };
  const review = commandForm(workspace, {
    fields,
    submit: t("alerts.record"),
    command: (decision) => ({ type: "review_alert", alert: shown, ...decision }),
    onAccepted: () => (fields.note.control.value = ""),
    outcome,
  });
  const download = (alert) =>
    workspace.api
      .file(`/v1/alerts/${encodeURIComponent(alert)}/case`)
      .then((file) => save(file, `${alert}.json`), outcome.failed);
  const caseFile = button(t("alerts.case"), () => download(shown));
  const element = panel("evidence", t("alerts.evidence"), [empty, about], caseFile);
  element.append(review, outcome);
  return workspace.watch(element, ["alert"], (alert) => {
    if (alert?.alert !== shown) {
      fields.note.control.value = "";
      outcome.clear();
    }
    shown = alert?.alert;
    about.replaceChildren(...(alert ? evidenceOf(alert, links) : []));
    empty.hidden = !!alert;
    caseFile.hidden = !alert;
    review.hidden = !alert || alert.status === "closed";
  });
}
