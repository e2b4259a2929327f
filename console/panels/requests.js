// The desk's requests as a supervisor runs them, and the stock legs that they leave to confirm.

import { commandForm, outcomeLine } from "../ui/commands.js";
import { fill, h, panel, reconcile } from "../ui/dom.js";
import { describe } from "../ui/events.js";
import { integer, price, text } from "../ui/fields.js";
import { count, decimal, quoteText, sideOf, statusOf, stockText, terms, time } from "../ui/format.js";
import { STATUS, actions, column, figure, liveTable } from "../ui/table.js";
import { countdown } from "../ui/timers.js";
import { t } from "../ui/words.js";
import { underWay } from "./negotiated.js";
import { strategyMarket } from "./strategy-market.js";

const EXTENSION_SECONDS = 30;
const MAX_ENDED = 20;

/** Each market maker's latest event, in the order of their calls. */
function latestByMaker(history) {
  return [...new Map(history.filter(({ maker }) => maker).map((event) => [event.maker, event])).values()];
}

function controls({ request, procedure, status }, outcome) {
  const extend = { type: "extend_request", request, seconds: EXTENSION_SECONDS };
  const hurry =
    procedure === "guaranteed_cross"
      ? outcome.button(t("desk.close_window"), { type: "close_request", request })
      : outcome.button(t("desk.extend", extend), extend);
  return [status === "calling" && hurry, outcome.button(t("desk.withdraw"), { type: "withdraw_request", request })];
}

function card(workspace, opened, outcome) {
  const [state, makers, quotes, buttons, steps] = [h("span"), h("ul"), h("p"), h("div.buttons"), h("ol")];
  const confirmation = commandForm(workspace, {
    fields: { maker: text("maker"), quantity: integer("quantity"), price: price("price") },
    submit: t("desk.confirm_price"),
    command: (agreed) => ({ type: "confirm_price", request: opened.request, ...agreed }),
    outcome,
  });
  const element = h(
    "article.card",
    h("header", h("h3", t(`procedure.${opened.procedure}`)), state),
    h("p.terms", `${opened.participant} `, sideOf(opened.side ?? opened.client_side), ` ${terms(opened)}`),
    opened.stock && h("p.muted", stockText(opened.stock)),
    underWay(opened) && strategyMarket(workspace, () => ({ symbol: opened.symbol, legs: opened.legs ?? undefined })),
    [makers, quotes, confirmation, buttons],
    h("details", h("summary", t("desk.steps", { time: time(opened.at), request: opened.request })), steps),
  );
  const update = (request) => {
    const live = underWay(request);
    const negotiating = request.status === "negotiating";
    const clock = (event) => !request.due && event.due && countdown(event.due);
    element.classList.toggle("ended", !live);
    confirmation.hidden = !negotiating;
    fill(state, statusOf(request.status), live && request.due && countdown(request.due));
    fill(makers, live && latestByMaker(request.history).map((event) => h("li", describe(event), clock(event))));
    fill(quotes, negotiating && quoteText(request));
    fill(buttons, live && controls(request, outcome));
    fill(
      steps,
      request.history.map((event) => h("li", h("span.muted", `${time(event.at)} `), describe(event))),
    );
  };
  return { element, update };
}

export function requestsPanel(workspace) {
  const [outcome, cards, empty] = [outcomeLine(workspace), h("div"), h("p.empty", t("desk.no_requests"))];
  workspace.watch(cards, ["requests"], (requests) => {
    const ended = requests.filter((request) => !underWay(request)).slice(0, MAX_ENDED);
    const shown = [...requests.filter(underWay).reverse(), ...ended];
    const keyOf = (request) => [request.request, request.at, underWay(request)].join();
    reconcile(cards, shown, keyOf, (request) => card(workspace, request, outcome));
    empty.hidden = shown.length > 0;
  });
  const element = panel("requests", t("desk.requests"), [cards, empty]);
  element.append(outcome);
  return element;
}

export function stockPanel(workspace) {
  const outcome = outcomeLine(workspace);
  const confirm = ({ instruction }) => outcome.button(t("desk.confirm"), { type: "confirm_stock_leg", instruction });
  const list = liveTable(workspace, "stock", {
    columns: [
      column("underlying", (row) => row.stock),
      figure("shares", (row) => count(row.shares)),
      figure("price", (row) => decimal(row.reference_price)),
      column("parties", (row) => `${row.buyer} / ${row.seller}`),
      actions((row) => (row.status === "sent" ? confirm(row) : STATUS.cell(row))),
    ],
    key: (row) => row.instruction,
    empty: t("desk.no_stock"),
  });
  const element = panel("stock", t("desk.stock"), list);
  element.append(outcome);
  return element;
}
