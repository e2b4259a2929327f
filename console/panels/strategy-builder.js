// Defines a strategy, and selects it for the ticket.

import { commandForm } from "../ui/commands.js";
import { fill, h, panel } from "../ui/dom.js";
import { computed } from "../ui/format.js";
import { t } from "../ui/words.js";
import { legsField } from "./legs.js";

/** What selling (`sign` -1) or buying (1) each leg at its best price adds up to. */
function fromLegs(legs, books, sign) {
  const best = ({ symbol, ratio }) => books.get(symbol)?.[sign * ratio > 0 ? "asks" : "bids"][0]?.price;
  const total = legs.reduce((sum, leg) => sum + leg.ratio * best(leg), 0);
  return Number.isNaN(total) ? "–" : computed(total);
}

export function strategyBuilderPanel(workspace) {
  const legs = legsField(workspace, { least: 2, most: 4 });
  const [prices, quota] = [h("p.muted.wide"), h("span.muted")];
  let defined = null;

  function selectOnceListed() {
    if (!workspace.get("instruments")?.some(({ symbol }) => symbol === defined)) return;
    workspace.select(defined);
    defined = null;
  }

  function showPrices() {
    const [bid, ask] = [-1, 1].map((sign) => fromLegs(legs.read(), workspace.books, sign));
    fill(prices, t("strategy.from_legs", { bid, ask }));
  }

  const form = commandForm(workspace, {
    fields: { legs },
    notes: prices,
    submit: t("strategy.define"),
    command: (terms) => ({ type: "define_strategy", ...terms }),
    onAccepted(events) {
      defined = events.find(({ type }) => type === "strategy_defined").symbol;
      selectOnceListed();
    },
  });
  form.oninput = showPrices;
  workspace.watch(form, ["books"], showPrices);
  workspace.watch(form, ["instruments"], selectOnceListed);
  workspace.watch(quota, ["quota"], (figures) => fill(quota, t("strategy.quota", figures)));
  return panel("builder", t("strategy.title"), form, quota);
}
