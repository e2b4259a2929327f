// Surveillance's alerts, the evidence for one of them, and its review.

import { commandForm, outcomeLine } from "../ui/commands.js";
import { button, facts, fill, h, panel } from "../ui/dom.js";
import { choice, note, wide } from "../ui/fields.js";
import { citation, count, exactTime, seconds, statusOf, time } from "../ui/format.js";
import { PRICE, QUANTITY, STATUS, SYMBOL, TIME, column, table } from "../ui/table.js";
import { fromVenue, t } from "../ui/words.js";

function summary(alert) {
  const { required_seconds, actual_seconds, required_quantity, actual_quantity } = alert.evidence;
  const against = (write, actual, required) =>
    t("alerts.against", { actual: write(actual), required: write(required) });
  return [
    h("h3", t(`alert.${alert.kind}`), statusOf(alert.status)),
    h("p", fromVenue(alert.message)),
    facts([
      [t("field.id"), alert.alert],
      [t("common.rule"), t("alerts.rule", { rule: citation(alert.rule), edition: alert.edition })],
      required_seconds != null && [t("alerts.time"), against(seconds, actual_seconds, required_seconds)],
      required_quantity != null && [t("field.quantity"), against(count, actual_quantity, required_quantity)],
      [t("alerts.trades"), alert.trades.join(", ")],
      alert.reported_by && [t("alerts.reported_by"), alert.reported_by],
      ...alert.reviews.map((review) => [`${t(`status.${review.status}`)} ${time(review.at)}`, review.note]),
    ]),
  ];
}

export function alertsPanels(workspace) {
  let chosen = null;
  const list = table({
    columns: [
      TIME,
      column("kind", ({ alert, kind }) => button(t(`alert.${kind}`), () => choose(alert), "pick"), "prose"),
      column("parties", (alert) => `${alert.underlying} · ${alert.participants.join(", ")}`),
      STATUS,
    ],
    key: ({ alert }) => alert,
    classOf: ({ alert }) => (alert === chosen ? "selected" : ""),
    empty: t("alerts.none"),
  });
  const timeline = table({
    columns: [
      column("time", (step) => exactTime(step.at), "muted"),
      column("step", (step) => t(`step.${step.what}`)),
      column("by", (step) => [step.participant, step.account && ` · ${t(`account.${step.account}`)}`]),
      SYMBOL,
      QUANTITY,
      PRICE,
    ],
    key: (step) => step.index,
  });
  const outcome = outcomeLine(workspace);
  const review = commandForm(workspace, {
    fields: { status: wide(choice("decision", "review", ["closed", "escalated"])), note: note() },
    submit: t("alerts.record"),
    command: (decision) => ({ type: "review_alert", alert: chosen, ...decision }),
    onAccepted: () => (review.querySelector(".field input").value = ""),
    outcome,
  });
  const [about, empty] = [h("div.padded"), h("p.empty", t("alerts.choose"))];

  function choose(alert) {
    if (alert !== chosen) review.querySelector(".field input").value = "";
    chosen = alert;
    outcome.clear();
    draw(workspace.get("alerts"));
  }

  function draw(alerts) {
    // The choice never moves by itself, so a note can't land on another alert than the one that was read.
    chosen ??= alerts[0]?.alert;
    const alert = alerts.find((one) => one.alert === chosen);
    list.show(alerts);
    fill(about, alert && summary(alert));
    timeline.show(alert?.evidence.timeline.map((step, index) => ({ ...step, index })) ?? []);
    empty.hidden = !!alert;
    timeline.hidden = about.hidden = !alert;
    review.hidden = !alert || alert.status === "closed";
  }

  workspace.watch(list, ["alerts"], draw);
  const evidence = panel("evidence", t("alerts.evidence"), [empty, about, timeline]);
  evidence.append(review, outcome);
  return [panel("alerts", t("alerts.title"), list), evidence];
}
