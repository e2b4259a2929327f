// An event, in one line.

import { h } from "./dom.js";
import { citation, count, quoteText, sideOf, terms } from "./format.js";
import { alertText, refusalText, t } from "./words.js";

/** A supervisor's reason for a settlement price is free text. */
function reasonOf({ type, reason }) {
  if (type === "settlement_price") return reason;
  return t(`${["rejected", "quote_refused"].includes(type) ? "reason" : "status"}.${reason}`);
}

export function describe(event) {
  const about = event.firm_order ?? event.first ?? event;
  const who = about.maker ?? about.participant?.code ?? about.participant;
  const details = [
    event.alert,
    event.trade,
    event.type !== "quote_requested" && who,
    // In a call the side is the client's, and would read as the market maker's.
    event.type !== "maker_called" && about.side && sideOf(about.side),
    terms(about),
    event.buyer && event.seller && t("common.between", event),
    event.type === "trade" && t(`trade.${event.kind}`),
    event.type !== "firm_order_submitted" && quoteText(event),
    Object.entries(event.allocations ?? {})
      .map(([maker, quantity]) => `${maker} × ${count(quantity)}`)
      .join(", "),
    event.reason && reasonOf(event),
    event.outcome && t(`status.${event.outcome}`),
    event.message ? (event.type === "alert" ? alertText : refusalText)(event) : citation(event.rule),
    event.note,
  ].filter(Boolean);
  return h(
    "span.event",
    h("b", t(`event.${event.type}`)),
    details.map((detail) => [" ", h("span", detail)]),
  );
}
