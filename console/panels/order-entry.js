// The ticket itself: an order, a cross or a firm order.

import { commandForm, outcomeLine } from "../ui/commands.js";
import { confirmed, pricesConfirmed } from "../ui/confirm.js";
import { button, fill, h, panel } from "../ui/dom.js";
import { check, choice, instrument, integer, offer, price, readAll, select, text, wide } from "../ui/fields.js";
import { decimal, descriptionOf, terms } from "../ui/format.js";
import { t } from "../ui/words.js";
import { ruleBox } from "./rule.js";
import { strategyMarket } from "./strategy-market.js";

const KINDS = {
  order: {
    type: "place_order",
    fields: ["side", "account", "time_in_force", "display_quantity", "stop_price", "minimum_quantity"],
  },
  cross: { type: "place_cross", fields: ["buy_account", "sell_account", "client_consent"] },
  firm: { type: "place_firm_order", fields: ["side", "account", "counterparty", "reference", "client_consent"] },
};
const PARTICULAR = new Set(Object.values(KINDS).flatMap(({ fields }) => fields));

/** An empty price is more often forgotten than meant, so a market order is confirmed too. */
function confirmOrder(workspace, order) {
  if (order.price || order.time_in_force === "opening")
    return pricesConfirmed(workspace, { ...order, price: order.stop_price ? null : order.price });
  return confirmed(t("confirm.market", { terms: `${t(`side.${order.side}`)} ${terms(order)}` }));
}

function stageOf(workspace) {
  const { status } = workspace.get("session") ?? {};
  if (status && status !== "open") return status;
  if (workspace.instrument?.status === "halted") return "halted";
  return workspace.books.get(workspace.symbol)?.pre_opening && "pre_opening";
}

export function orderEntryPanel(workspace) {
  const fields = {
    kind: wide(choice("kind", "entry", Object.keys(KINDS))),
    symbol: wide(instrument(workspace)),
    side: wide(choice("side", "side", ["buy", "sell"])),
    quantity: integer("quantity"),
    price: price("price"),
    account: select("account", "account", ["house", "client", "market_maker"]),
    time_in_force: select("time_in_force", "time_in_force", ["day", "gtc", "gtd", "ioc", "fok", "opening"]),
    good_till: wide(text("good_till", { type: "date" })),
    display_quantity: integer("display_quantity", { required: false, placeholder: t("field.all") }),
    stop_price: price("stop_price", { required: false, placeholder: t("field.optional") }),
    minimum_quantity: integer("minimum_quantity", { required: false, placeholder: t("field.optional") }),
    buy_account: select("buy_account", "account", ["client", "house", "market_maker"]),
    sell_account: select("sell_account", "account", ["house", "client", "market_maker"]),
    counterparty: text("counterparty"),
    reference: text("reference", { required: false, placeholder: t("field.optional") }),
    client_consent: check("client_consent"),
  };
  const [rule, outcome] = [ruleBox(workspace), outcomeLine(workspace)];
  const [description, stage] = [h("span.muted"), h("p.warning.wide")];
  const valid = (field) => (field.control.validity.valid ? field.read() : undefined);
  const askForQuotes = () =>
    workspace.symbol &&
    outcome.send({ type: "request_quote", symbol: workspace.symbol, quantity: valid(fields.quantity) });
  const quoteRequest = button(t("ticket.request_quote"), askForQuotes);
  const form = commandForm(workspace, {
    fields,
    notes: [stage, strategyMarket(workspace, () => ({ symbol: workspace.symbol })), rule],
    beside: quoteRequest,
    command: ({ kind, ...terms }) => ({ type: KINDS[kind].type, ...terms }),
    confirm: (order) => confirmOrder(workspace, order),
    // A consent is one client's, for one order.
    onAccepted: () => (fields.client_consent.control.checked = false),
    outcome,
  });

  function adapt() {
    const kind = fields.kind.read();
    for (const name of PARTICULAR) offer(fields[name], KINDS[kind].fields.includes(name));
    const duration = fields.time_in_force.read();
    offer(fields.good_till, duration === "gtd");
    fields.price.control.disabled = duration === "opening";
    const { side, symbol } = readAll(fields);
    fields.price.control.required = kind !== "order";
    fields.price.control.placeholder = kind === "order" ? t("field.market") : "";
    quoteRequest.hidden = kind !== "order";
    form.submitter.textContent = t(`submit.${kind === "order" ? side : kind}`);
    form.submitter.className = `primary is-${side}`;
    if (symbol) rule.ask({ kind, symbol, quantity: valid(fields.quantity), price: valid(fields.price) });
  }

  let pricedFor = null;
  /** What was typed for one instrument means something else in another. */
  function followSelection() {
    if (pricedFor === workspace.symbol) return;
    pricedFor = workspace.symbol;
    fields.symbol.set(workspace.symbol);
    fields.price.control.value = fields.stop_price.control.value = "";
    fields.client_consent.control.checked = false;
    outcome.clear();
  }

  form.oninput = adapt;
  fields.kind.onchange = () => {
    outcome.clear();
    fields.client_consent.control.checked = false;
  };
  fields.symbol.addEventListener("pick", () => {
    if (fields.symbol.read()) workspace.select(fields.symbol.read());
    followSelection();
  });
  workspace.watch(form, ["symbol", "instruments"], () => {
    followSelection();
    fill(description, workspace.instrument && descriptionOf(workspace.instrument));
  });
  workspace.watch(form, ["symbol", "session"], adapt);
  workspace.watch(stage, ["session", "symbol", "instruments", "books"], () => {
    fill(stage, stageOf(workspace) && t(`stage.${stageOf(workspace)}`));
  });
  workspace.draft = ({ side, price }) => {
    workspace.go("ticket");
    followSelection();
    fields.symbol.set(workspace.symbol);
    fields.side.set(side);
    if (price) fields.price.control.value = decimal(price);
    adapt();
    fields.quantity.control.focus();
    fields.quantity.control.select();
  };
  adapt();
  const element = panel("entry", t("view.ticket"), form, description);
  element.append(outcome);
  return element;
}
