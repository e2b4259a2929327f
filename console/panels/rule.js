// The rule that applies to what is being typed in the ticket.

import { facts, fill, h } from "../ui/dom.js";
import { citation, count, decimal, seconds } from "../ui/format.js";
import { problemText, t } from "../ui/words.js";

const TYPING_PAUSE_MS = 150;

function delayText({ delay, threshold }) {
  if (delay.seconds === null) return t("rule.no_cross");
  if (Number(delay.seconds) === 0) return t("rule.no_delay");
  const wait = seconds(delay.seconds);
  return threshold.quantity ? t("rule.delay_below", { wait, quantity: count(threshold.quantity) }) : wait;
}

function tickText({ size, on_tick }) {
  if (on_tick) return decimal(size);
  return t(on_tick === null ? "rule.finest" : "rule.off_tick", { tick: decimal(size) });
}

function explain(rule, kind) {
  const { delay, firm_order_minimum: minimum, tick, client_first: first, consent } = rule;
  const line = (term, text, answer, broken) => [
    term,
    h(broken ? "span.warning" : "span", text),
    " ",
    h("cite", citation(answer.citation)),
  ];
  const least = minimum.quantity ? t("rule.contracts", { quantity: count(minimum.quantity) }) : t("rule.no_firm_order");
  return facts([
    line(t("rule.tick"), tickText(tick), tick, tick.on_tick === false),
    kind !== "firm" && line(t("rule.delay"), delayText(rule), delay, kind === "cross" && !rule.eligible),
    line(t("rule.minimum"), least, minimum, kind === "firm" && !minimum.reached),
    kind === "cross" && first.required && line(t("rule.client"), t("rule.client_first"), first),
    kind !== "order" && consent.required && line(t("rule.consent"), t("rule.consent_needed"), consent),
  ]);
}

/** The element has `ask({ kind, symbol, quantity, price })`. */
export function ruleBox(workspace) {
  const element = h("div.rule.wide", { role: "note", ariaLabel: t("rule.name") });
  let timer;
  element.ask = ({ kind, ...query }) => {
    clearTimeout(timer);
    const asked = (timer = setTimeout(async () => {
      const content = await workspace.api.get("/v1/rules", query).then(
        (rule) => [h("h3", t("rule.title", rule)), explain(rule, kind)],
        (problem) => problemText(problem),
      );
      if (asked === timer) fill(element, content);
    }, TYPING_PAUSE_MS));
  };
  return element;
}
