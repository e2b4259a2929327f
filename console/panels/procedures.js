// Opening the desk's two procedures.

import { commandForm } from "../ui/commands.js";
import { pricesConfirmed } from "../ui/confirm.js";
import { fill, h, panel } from "../ui/dom.js";
import { check, instrument, integer, participant, price, select, tabs, text } from "../ui/fields.js";
import { day, instant, time } from "../ui/format.js";
import { t } from "../ui/words.js";
import { now } from "../data/clock.js";
import { covers } from "../data/prices.js";
import { legsField } from "./legs.js";
import { strategyMarket } from "./strategy-market.js";

function guaranteedCross(workspace) {
  const eligible = (listed, listing) => {
    const guarantee = workspace.get("edition")?.guarantee;
    return covers(guarantee, listed, listing) && !!listed.legs === (guarantee.on === "strategies");
  };
  const fields = {
    participant: participant(workspace),
    counterparty: text("counterparty", { required: false, placeholder: t("field.same") }),
    symbol: instrument(workspace, { only: eligible }),
    client_side: select("client_side", "side", ["buy", "sell", "both"]),
    quantity: integer("quantity"),
    price: price("price"),
    client_consent: check("client_consent"),
  };
  const [scope, market] = [h("p.muted.wide"), strategyMarket(workspace, () => ({ symbol: fields.symbol.read() }))];
  // A consent is one client's, for one order.
  const forgetConsent = () => (fields.client_consent.control.checked = false);
  fields.participant.onchange = forgetConsent;
  fields.symbol.addEventListener("pick", () => {
    fields.price.control.value = "";
    forgetConsent();
    market.refresh();
  });
  workspace.watch(scope, ["edition"], ({ name, guarantee }) =>
    fill(scope, t(`guarantee.${guarantee?.on ?? "none"}`, { edition: name })),
  );
  return commandForm(workspace, {
    fields,
    notes: [market, scope],
    submit: t("desk.call_makers"),
    command: (terms) => ({ type: "open_guaranteed_cross", ...terms }),
    confirm: (cross) => pricesConfirmed(workspace, cross),
    onAccepted: forgetConsent,
  });
}

function manualStrategy(workspace) {
  const eligible = (listed, listing) => covers(workspace.get("edition")?.manual_strategies, listed, listing);
  const fields = {
    legs: legsField(workspace, { least: 1, most: 16, only: eligible }),
    participant: participant(workspace),
    side: select("side", "side", ["buy", "sell"]),
    account: select("account", "account", ["client", "house"]),
    quantity: integer("quantity"),
    price: price("option_price"),
    received: text("received_at", { pattern: "([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9])?", placeholder: "HH:MM:SS" }),
    shares: integer("shares", { required: false, min: -10_000_000, placeholder: t("field.no_stock") }),
    reference_price: price("reference_price", { required: false }),
  };
  const market = strategyMarket(workspace, () => ({ legs: fields.legs.read() }));
  const form = commandForm(workspace, {
    fields,
    notes: market,
    submit: t("desk.call_makers"),
    command: ({ received, shares, reference_price, ...terms }) => ({
      type: "open_manual_strategy",
      ...terms,
      received_at: new Date(instant(day(now()), received)).toISOString(),
      stock: shares ? { shares, reference_price } : undefined,
    }),
    onAccepted: () => (fields.received.control.value = ""),
  });
  // The order was received when the supervisor began to take it down, unless told otherwise.
  form.addEventListener("focusin", () => (fields.received.control.value ||= time(now())));
  form.oninput = () => {
    fields.reference_price.control.required = !!fields.shares.read();
    market.refresh();
  };
  return form;
}

export function proceduresPanel(workspace) {
  const forms = { guaranteed_cross: guaranteedCross(workspace), manual_strategy: manualStrategy(workspace) };
  return panel("procedures", t("desk.title"), tabs(workspace, "procedure", forms));
}
