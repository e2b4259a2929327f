// The requests put to a market maker: a card for each that awaits an answer, and a list of the earlier ones.

import { commandForm, outcomeLine } from "../ui/commands.js";
import { fill, h, panel, reconcile } from "../ui/dom.js";
import { choice, integer, price, wide } from "../ui/fields.js";
import { quoteText, statusOf, stockText, terms } from "../ui/format.js";
import { STATUS, TIME, column, liveTable } from "../ui/table.js";
import { countdown } from "../ui/timers.js";
import { t } from "../ui/words.js";
import { strategyMarket } from "./strategy-market.js";

const awaitsAnswer = ({ status }) => status === "ringing" || status === "picked_up";
const keyOf = ({ request, at }) => `${request}\n${at}`;

function counterQuote(workspace, request, outcome) {
  const optional = { required: false };
  const fields = {
    bid: price("bid"),
    bidSize: integer("bid_size", optional),
    ask: price("ask", optional),
    askSize: integer("ask_size", optional),
  };
  const side = (price, quantity) => price && { price, quantity };
  const command = ({ bid, bidSize, ask, askSize }) => ({
    type: "counter_quote",
    request,
    bid: side(bid, bidSize),
    ask: side(ask, askSize),
  });
  const form = commandForm(workspace, { fields, command, outcome, submit: t("calls.quote") });
  form.oninput = () => {
    fields.bid.control.required = !fields.ask.read();
    fields.bidSize.control.required = !!fields.bid.read();
    fields.askSize.control.required = !!fields.ask.read();
  };
  return h("details", h("summary", t("calls.own_prices")), form);
}

function card(workspace, call, outcome) {
  const { request, side, procedure } = call;
  const manual = procedure === "manual_strategy";
  const [state, offer] = [h("span"), h("p.terms")];
  const pickUp = outcome.button(t("calls.pick_up"), { type: "pick_up", request });
  const take = commandForm(workspace, {
    fields: {
      ...(side === "both" && { side: wide(choice("side", "side", ["buy", "sell"])) }),
      quantity: integer("quantity"),
    },
    submit: t(`calls.against_${side}`),
    beside: [pickUp, outcome.button(t("calls.decline"), { type: "decline", request })],
    command: (answer) => ({ type: "respond", request, ...answer }),
    outcome,
  });
  const element = h(
    "article.card",
    h("header", h("h3", t(`procedure.${procedure}`)), state),
    offer,
    call.stock && h("p.muted", stockText(call.stock)),
    strategyMarket(workspace, () => ({ symbol: call.symbol, legs: call.legs?.length ? call.legs : undefined })),
    take,
    manual && counterQuote(workspace, request, outcome),
  );
  const update = (current) => {
    fill(state, statusOf(current.status), countdown(current.due));
    fill(offer, t(`calls.client_${side}`, { terms: terms(current) }));
    pickUp.hidden = !manual || current.status !== "ringing";
  };
  return { element, update };
}

export function callsPanel(workspace) {
  const [outcome, cards, empty] = [outcomeLine(workspace), h("div"), h("p.empty")];
  workspace.watch(cards, ["calls", "participants"], (calls, participants) => {
    const classes = participants.find(({ code }) => code === workspace.viewer)?.market_maker_in ?? [];
    // Oldest first, so that a new card doesn't push aside the one being answered.
    reconcile(cards, calls.filter(awaitsAnswer).reverse(), keyOf, (call) => card(workspace, call, outcome));
    fill(empty, classes.length ? t("calls.none", { classes: classes.join(", ") }) : t("calls.not_a_maker"));
    empty.hidden = cards.children.length > 0;
  });
  const element = panel("calls", t("calls.title"), [cards, empty]);
  element.append(outcome);
  return element;
}

export function pastCallsPanel(workspace) {
  const columns = [
    TIME,
    column("kind", (call) => t(`procedure.${call.procedure}`), "spare"),
    column("terms", terms, "prose"),
    STATUS,
    column("answer", ({ answer }) => answer && (quoteText(answer) || terms(answer)), "prose"),
  ];
  const only = (call) => !awaitsAnswer(call);
  const list = liveTable(workspace, "calls", { columns, only, key: keyOf, empty: t("calls.no_past") });
  return panel("past-calls", t("calls.past"), list);
}
