// Sending commands from forms and buttons, and saying what came of them.

import { button, fill, h } from "./dom.js";
import { readAll } from "./fields.js";
import { citation, decimal, sideOf, terms } from "./format.js";
import { fromVenue, t } from "./words.js";

const MAX_TRADES_TOLD = 4;

function acceptance(events, viewer) {
  const ofType = (wanted) => events.filter(({ type }) => type === wanted);
  const trades = ofType("trade").filter((trade) => [trade.buyer, trade.seller].includes(viewer));
  const traded = trades.slice(0, MAX_TRADES_TOLD).map(terms).join("; ") + (trades.length > MAX_TRADES_TOLD ? "…" : "");
  const unfilled = ofType("order_cancelled").filter(({ reason }) => reason === "ioc" || reason === "fok");
  return [
    t("outcome.accepted"),
    trades.length > 0 && t("outcome.traded", { trades: traded }),
    ...unfilled.map(({ quantity }) => t("outcome.unfilled", { quantity })),
    ...ofType("order_accepted").map(({ stop_price }) => stop_price && t("outcome.stop_waits", { price: decimal(stop_price) })),
    ...ofType("strategy_defined").map((event) => t(event.inverted ? "outcome.inverted" : "outcome.listed", event)),
  ]
    .filter(Boolean)
    .join(" ");
}

function refusal({ reason, message, rule }) {
  const heading = [t("outcome.refused", { reason: t(`reason.${reason}`) }), citation(rule)].filter(Boolean);
  return [h("strong", heading.join(" · ")), fromVenue(message)];
}

/** A line for outcomes. Its `send(command)` resolves to the events if the command was accepted, else to null. */
export function outcomeLine(workspace) {
  const element = h("p.outcome", { role: "status" });
  const tell = (kind, ...content) => {
    element.className = `outcome ${kind}`;
    fill(element, content);
  };
  element.clear = () => tell("");
  element.failed = (problem) => tell("refused", fromVenue(problem.message));
  element.send = async (command) => {
    // A double click must not send twice. The button isn't disabled, since that would drop the focus.
    if (element.matches(".sending")) return null;
    tell("sending", t("outcome.sending"));
    try {
      const { status, events } = await workspace.api.send(command);
      if (status === "accepted") {
        const refused = events.filter(({ type }) => type === "quote_refused");
        if (refused.length) tell("refused", refused.map((entry) => [sideOf(entry.side), refusal(entry)]));
        else tell("accepted", acceptance(events, workspace.viewer));
        return events;
      }
      tell("refused", refusal(events.find(({ type }) => type === "rejected")));
    } catch (problem) {
      if (problem.passing) tell("refused", t("outcome.unknown"));
      else tell("refused", h("strong", t("outcome.invalid")), fromVenue(problem.message));
    }
    return null;
  };
  /** `command` may be a function, to be called at the click. */
  element.button = (label, command, kind) =>
    button(label, (click) => click.detail > 1 || element.send(command instanceof Function ? command() : command), kind);
  return element;
}

/**
 * A form that sends `command(values)`, where `values` has the keys of `fields`. `notes` go above its button, and
 * `beside` next to it. It shows its own outcome, unless it is given another's line. `confirm(command)` may hold it back.
 */
export function commandForm(workspace, { fields, submit, command, notes, beside, outcome, confirm, onAccepted }) {
  const line = outcome ?? outcomeLine(workspace);
  // On a fast venue, the second click of a double click comes after the answer.
  const submitter = h("button.primary", { onclick: (click) => click.detail > 1 && click.preventDefault() }, submit);
  const onkeydown = (event) => event.key === "Enter" && event.repeat && event.preventDefault();
  const onsubmit = async (event) => {
    event.preventDefault();
    const toSend = command(readAll(fields));
    if (confirm && !(await confirm(toSend))) return;
    const events = await line.send(toSend);
    if (events) onAccepted?.(events);
  };
  const buttons = h("div.buttons", submitter, beside);
  const form = h("form.command", { onsubmit, onkeydown, autocomplete: "off" }, Object.values(fields), notes, buttons);
  if (!outcome) form.append(line);
  return Object.assign(form, { submitter });
}
