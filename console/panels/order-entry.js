// The ticket itself: an order, a cross or a firm order.

import { commandForm, outcomeLine } from "../ui/commands.js";
import { button, panel } from "../ui/dom.js";
import { check, choice, instrument, integer, offer, price, readAll, select, text, wide } from "../ui/fields.js";
import { decimal } from "../ui/format.js";
import { t } from "../ui/words.js";
import { ruleBox } from "./rule.js";

const KINDS = {
  order: { type: "place_order", fields: ["side", "account", "time_in_force", "display_quantity", "stop_price"] },
  cross: { type: "place_cross", fields: ["buy_account", "sell_account", "client_consent"] },
  firm: { type: "place_firm_order", fields: ["side", "account", "counterparty", "reference", "client_consent"] },
};
const PARTICULAR = new Set(Object.values(KINDS).flatMap(({ fields }) => fields));

export function orderEntryPanel(workspace) {
  const fields = {
    kind: wide(choice("kind", "entry", Object.keys(KINDS))),
    symbol: wide(instrument(workspace)),
    side: wide(choice("side", "side", ["buy", "sell"])),
    quantity: integer("quantity"),
    price: price("price"),
    account: select("account", "account", ["house", "client", "market_maker"]),
    time_in_force: select("time_in_force", "time_in_force", ["day", "gtc", "ioc", "fok", "opening"]),
    display_quantity: integer("display_quantity", { required: false, placeholder: t("field.all") }),
    stop_price: price("stop_price", { required: false, placeholder: t("field.optional") }),
    buy_account: select("buy_account", "account", ["client", "house", "market_maker"]),
    sell_account: select("sell_account", "account", ["house", "client", "market_maker"]),
    counterparty: text("counterparty"),
    reference: text("reference", { required: false, placeholder: t("field.optional") }),
    client_consent: check("client_consent"),
  };
  const [rule, outcome] = [ruleBox(workspace), outcomeLine(workspace)];
  const valid = (field) => (field.control.validity.valid ? field.read() : undefined);
  const askForQuotes = () =>
    workspace.symbol && outcome.send({ type: "request_quote", symbol: workspace.symbol, quantity: valid(fields.quantity) });
  const quoteRequest = button(t("ticket.request_quote"), askForQuotes);
  const form = commandForm(workspace, {
    fields,
    notes: rule,
    beside: quoteRequest,
    command: ({ kind, ...terms }) => ({ type: KINDS[kind].type, ...terms }),
    outcome,
  });

  function adapt() {
    const kind = fields.kind.read();
    for (const name of PARTICULAR) offer(fields[name], KINDS[kind].fields.includes(name));
    const { side, symbol } = readAll(fields);
    fields.price.control.required = kind !== "order";
    fields.price.control.placeholder = kind === "order" ? t("field.market") : "";
    quoteRequest.hidden = kind !== "order";
    form.submitter.textContent = t(`submit.${kind === "order" ? side : kind}`);
    form.submitter.className = `primary is-${side}`;
    if (symbol) rule.ask({ kind, symbol, quantity: valid(fields.quantity), price: valid(fields.price) });
  }

  form.oninput = adapt;
  fields.kind.onchange = outcome.clear;
  fields.symbol.onchange = () => workspace.select(fields.symbol.read());
  workspace.watch(form, ["symbol", "instruments"], (symbol) => {
    fields.symbol.control.value = symbol;
    adapt();
  });
  workspace.watch(form, ["session"], adapt);
  workspace.draft = ({ side, price }) => {
    workspace.go("ticket");
    fields.side.set(side);
    if (price) fields.price.control.value = decimal(price);
    adapt();
    fields.quantity.control.focus();
    fields.quantity.control.select();
  };
  adapt();
  const element = panel("entry", t("view.ticket"), form);
  element.append(outcome);
  return element;
}
