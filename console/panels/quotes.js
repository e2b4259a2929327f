// A market maker's two-sided quote in the selected instrument, and its protection.

import { commandForm, outcomeLine } from "../ui/commands.js";
import { pricesConfirmed } from "../ui/confirm.js";
import { fill, h, panel } from "../ui/dom.js";
import { instrument, integer, price, underlying, wide } from "../ui/fields.js";
import { quoteText } from "../ui/format.js";
import { t } from "../ui/words.js";
import { strategyMarket } from "./strategy-market.js";

function protectionForm(workspace, outcome) {
  const limit = { required: false, placeholder: t("field.no_limit") };
  const fields = {
    underlying: underlying(workspace),
    seconds: integer("seconds", { value: 5 }),
    max_trades: integer("max_trades", limit),
    max_volume: integer("max_volume", limit),
  };
  const command = (limits) => ({ type: "set_quote_protection", ...limits });
  return commandForm(workspace, { fields, command, outcome, submit: t("quotes.arm") });
}

export function quotesPanel(workspace) {
  const [outcome, standing, blocked] = [
    outcomeLine(workspace),
    h("p.muted.wide"),
    h("p.outcome.refused", { role: "alert" }),
  ];
  const optional = { required: false };
  const fields = {
    symbol: wide(instrument(workspace)),
    bid: price("bid", optional),
    bidSize: integer("bid_size", optional),
    ask: price("ask", optional),
    askSize: integer("ask_size", optional),
  };
  const entries = ({ symbol, bid, bidSize, ask, askSize }) =>
    [
      { symbol, side: "buy", price: bid, quantity: bidSize },
      { symbol, side: "sell", price: ask, quantity: askSize },
    ].filter((entry) => entry.price);
  const form = commandForm(workspace, {
    fields,
    notes: [strategyMarket(workspace, () => ({ symbol: workspace.symbol })), standing],
    submit: t("calls.quote"),
    beside: [
      outcome.button(t("quotes.withdraw"), () => ({
        type: "cancel_all_orders",
        quotes_only: true,
        symbol: workspace.symbol,
      })),
      outcome.button(t("quotes.withdraw_all"), { type: "cancel_all_orders", quotes_only: true }),
    ],
    command: (terms) => ({ type: "place_quotes", quotes: entries(terms) }),
    confirm: ({ quotes }) => pricesConfirmed(workspace, ...quotes),
    outcome,
  });
  form.oninput = () => {
    fields.bid.control.required = !fields.ask.read();
    fields.bidSize.control.required = !!fields.bid.read();
    fields.askSize.control.required = !!fields.ask.read();
  };
  form.oninput();
  fields.symbol.addEventListener("pick", () => {
    fields.bid.control.value = fields.ask.control.value = "";
    if (fields.symbol.read()) workspace.select(fields.symbol.read());
  });
  workspace.watch(form, ["symbol", "instruments"], (symbol) => {
    if (symbol === fields.symbol.read()) return;
    fields.symbol.set(symbol);
    fields.bid.control.value = fields.ask.control.value = "";
    form.oninput();
  });
  workspace.watch(standing, ["symbolOrders"], (orders) => {
    const own = (side) =>
      orders
        .filter((order) => order.quote && order.side === side)
        .map(({ open, price }) => ({ quantity: open, price }))[0];
    const quote = quoteText({ bid: own("buy"), ask: own("sell") });
    fill(standing, quote ? t("quotes.standing", { quote }) : t("quotes.none"));
  });
  workspace.watch(blocked, ["blocked"], (classes) =>
    fill(blocked, classes.length > 0 && t("quotes.blocked", { classes: classes.join(", ") })),
  );
  const protection = h("details", h("summary", t("quotes.protection")), protectionForm(workspace, outcome));
  return panel("quotes", t("quotes.title"), [blocked, form, protection, outcome]);
}
