// Defines a strategy, and selects it for the ticket.

import { commandForm } from "../ui/commands.js";
import { fill, h, panel } from "../ui/dom.js";
import { t } from "../ui/words.js";
import { legsField } from "./legs.js";
import { strategyMarket } from "./strategy-market.js";

export function strategyBuilderPanel(workspace) {
  const legs = legsField(workspace, { least: 2, most: 4 });
  const [prices, quota] = [strategyMarket(workspace, () => ({ legs: legs.read() })), h("span.muted")];
  let defined = null;

  function selectOnceListed() {
    if (!workspace.get("instruments")?.get(defined)) return;
    workspace.select(defined);
    defined = null;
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
  form.oninput = prices.refresh;
  workspace.watch(form, ["instruments"], selectOnceListed);
  workspace.watch(quota, ["quota"], (figures) => fill(quota, t("strategy.quota", figures)));
  return panel("builder", t("strategy.title"), form, quota);
}
