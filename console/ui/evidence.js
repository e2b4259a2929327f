// What an alert says, what was measured, and what happened.

import { button, facts, h } from "./dom.js";
import { citation, count, decimal, exactTime, seconds, sideOf, statusOf, terms, time } from "./format.js";
import { column, figure, table } from "./table.js";
import { alertText, t } from "./words.js";

const MAX_TRADES_LINKED = 50;
const TESTS = { at_least: "≥", at_most: "≤", under: "<" };

export const strengthOf = ({ strength }) => h(`span.status.${strength}`, t(`strength.${strength}`));

function tableOf(rows, columns) {
  const element = table({ columns, key: (row) => row.index });
  element.show(rows.map((row, index) => ({ ...row, index })));
  return element;
}

/** An alert with `figures` is held to Crossbook's thresholds, and not to a rule's. */
function againstTheRule({ figures, required_seconds, actual_seconds, required_quantity, actual_quantity }) {
  const against = (write, actual, required) =>
    t("alerts.against", { actual: write(actual), required: write(required) });
  return [
    !figures && required_seconds != null && [t("alerts.time"), against(seconds, actual_seconds, required_seconds)],
    required_quantity != null && [t("field.quantity"), against(count, actual_quantity, required_quantity)],
  ];
}

function tradeLinks(trades, follow) {
  const link = (trade) => [button(trade, () => follow("trade", trade), "pick"), " "];
  return [
    trades.slice(0, MAX_TRADES_LINKED).map(link),
    trades.length > MAX_TRADES_LINKED && `+${count(trades.length - MAX_TRADES_LINKED)}`,
  ];
}

function summary(alert, { follow }) {
  const reviewed = ({ status, at, reviewer }) =>
    [`${t(`status.${status}`)} ${time(at)}`, reviewer].filter(Boolean).join(" · ");
  return h(
    "div.padded",
    h("h3", t(`alert.${alert.kind}`), strengthOf(alert), statusOf(alert.status)),
    h("div", alertText(alert)),
    facts([
      [t("field.id"), alert.alert],
      [t("common.rule"), t("alerts.rule", { rule: citation(alert.rule), edition: alert.edition })],
      alert.owners && [t("alerts.owners"), alert.owners.join(", ")],
      ...againstTheRule(alert.evidence),
      alert.trades.length > 0 && [t("alerts.trades"), tradeLinks(alert.trades, follow)],
      alert.reported_by && [t("alerts.reported_by"), alert.reported_by],
      ...alert.reviews.map((review) => [reviewed(review), review.note]),
    ]),
  );
}

function measured(figures) {
  return tableOf(figures, [
    column("measure", ({ name, of }) => [t(`figure.${name}`), of && h("span.muted", ` · ${of}`)], "prose"),
    figure("actual", ({ actual }) => decimal(actual)),
    figure("threshold", ({ test, threshold }) => `${TESTS[test]} ${decimal(threshold)}`),
  ]);
}

const stepName = ({ what, side }) => [t(`step.${what}`), side && t(`side.${side}`)].filter(Boolean).join(" · ");

export const stepText = (step) => [stepName(step), step.participant, terms(step)].filter(Boolean).join(" · ");

function timeline({ trades, evidence: { timeline: steps } }, { visit, follow }) {
  const moment = ({ symbol, at }) =>
    h("button.pick", { type: "button", title: t("audit.visit"), onclick: () => visit(symbol, at) }, exactTime(at));
  const history = ({ what, id, participant }) =>
    id &&
    button(
      id,
      () => (what === "trade" || trades.includes(id) ? follow("trade", id) : follow("order", id, participant)),
      "pick",
    );
  return tableOf(steps, [
    column("time", moment),
    column("step", (step) => [stepName(step), " ", history(step)], "prose"),
    column(
      "by",
      (step) =>
        [step.participant, step.owner ?? (step.account && t(`account.${step.account}`))].filter(Boolean).join(" · "),
      "prose",
    ),
    column("terms", terms, "prose"),
  ]);
}

/** The bids and the offers side by side, best first. */
function book({ at, symbol, moment, bids, asks }) {
  const size = ({ quantity, own } = {}) =>
    own ? t("alerts.own", { quantity: count(quantity), own: count(own) }) : count(quantity);
  const rows = Array.from({ length: Math.max(bids.length, asks.length) }, (_, place) => ({
    bid: bids[place],
    ask: asks[place],
  }));
  return [
    h("p.padded.muted", `${t(`moment.${moment}`)} · ${symbol} · ${exactTime(at)}`),
    tableOf(rows, [
      figure("quantity", ({ bid }) => size(bid)),
      figure("bid", ({ bid }) => decimal(bid?.price)),
      figure("ask", ({ ask }) => decimal(ask?.price)),
      figure("quantity", ({ ask }) => size(ask)),
    ]),
  ];
}

/** `links` has `visit(symbol, at)` to show a moment, and `follow(kind, id, participant)` to show a history. */
export function evidenceOf(alert, links) {
  const { figures, books = [] } = alert.evidence;
  return [summary(alert, links), figures && measured(figures), timeline(alert, links), ...books.flatMap(book)].filter(
    Boolean,
  );
}
