// Sending commands from forms and buttons, and saying what came of them.

import { button, fill, h } from "./dom.js";
import { readAll } from "./fields.js";
import { citation, decimal, sideOf, terms } from "./format.js";
import { problemText, refusalText, t } from "./words.js";
import { priceOf, tickOf, units } from "../data/prices.js";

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
    ...ofType("order_accepted").map(
      ({ stop_price }) => stop_price && t("outcome.stop_waits", { price: decimal(stop_price) }),
    ),
    ...ofType("strategy_defined").map((event) => t(event.inverted ? "outcome.inverted" : "outcome.listed", event)),
  ]
    .filter(Boolean)
    .join(" ");
}

/** The figures behind a refused price, so that the refusal can be told in French with them. */
function detailsOf(workspace, reason, { symbol, price, stop_price }) {
  const [listing, edition, book] = [
    workspace.get("instruments"),
    workspace.get("edition"),
    workspace.books.get(symbol),
  ];
  if (!listing?.get(symbol) || !edition || price == null || stop_price != null) return undefined;
  const tick = tickOf(listing.get(symbol), listing, edition)(units(price));
  const below = Math.floor(units(price) / tick) * tick;
  const figures = {
    off_tick: below > 0 && { tick: priceOf(tick), lower: priceOf(below), upper: priceOf(below + tick) },
    outside_price_limits: book?.upper_limit && { lower: book.lower_limit, upper: book.upper_limit },
  }[reason];
  return (
    figures && Object.fromEntries(Object.entries({ price, ...figures }).map(([name, value]) => [name, decimal(value)]))
  );
}

function refusal(workspace, refused, command) {
  const heading = [t("outcome.refused", { reason: t(`reason.${refused.reason}`) }), citation(refused.rule)].filter(
    Boolean,
  );
  return [h("strong", heading.join(" · ")), refusalText(refused, detailsOf(workspace, refused.reason, command))];
}

/** A line for outcomes. Its `send(command)` resolves to the events if the command was accepted, else to null. */
export function outcomeLine(workspace) {
  const element = h("div.outcome", { role: "status" });
  const tell = (kind, ...content) => {
    element.className = `outcome ${kind}`;
    fill(element, content);
  };
  element.tell = tell;
  element.isBusy = () => element.matches(".sending");
  element.clear = () => tell("");
  element.failed = (problem) => tell("refused", problemText(problem));
  element.send = async (command) => {
    // A double click must not send twice. The button isn't disabled, since that would drop the focus.
    if (element.isBusy()) return null;
    tell("sending", t("outcome.sending"));
    try {
      const { status, events } = await workspace.api.send(command);
      if (status === "accepted") {
        const refused = events.filter(({ type }) => type === "quote_refused");
        if (refused.length)
          tell(
            "refused",
            refused.map((entry) => [sideOf(entry.side), refusal(workspace, entry, command.quotes[entry.entry])]),
          );
        else tell("accepted", acceptance(events, workspace.viewer));
        return events;
      }
      tell(
        "refused",
        refusal(
          workspace,
          events.find(({ type }) => type === "rejected"),
          command,
        ),
      );
    } catch (problem) {
      if (problem.passing) tell("refused", t("outcome.unknown"));
      else tell("refused", h("strong", t("outcome.invalid")), problemText(problem));
    }
    return null;
  };
  /** For a route that takes no command. Resolves to the reply, or to null. */
  element.call = async (...request) => {
    if (element.isBusy()) return null;
    tell("sending", t("outcome.sending"));
    try {
      const reply = await workspace.api.request(...request);
      tell("accepted", t("outcome.accepted"));
      return reply;
    } catch (problem) {
      element.failed(problem);
      return null;
    }
  };
  /** `command` may be a function, to be called at the click. */
  element.button = (label, command, kind) =>
    button(label, (click) => click.detail > 1 || element.send(command instanceof Function ? command() : command), kind);
  return element;
}

/**
 * A form that sends `command(values)`, where `values` has the keys of `fields`. `notes` go above its button, and
 * `beside` next to it. It shows its own outcome, unless it is given another's line. `confirm(command)` may hold it back, and
 * `send` may take it to another route.
 */
export function commandForm(workspace, { fields, submit, command, notes, beside, outcome, confirm, send, onAccepted }) {
  const line = outcome ?? outcomeLine(workspace);
  // On a fast venue, the second click of a double click comes after the answer.
  const submitter = h("button.primary", { onclick: (click) => click.detail > 1 && click.preventDefault() }, submit);
  const onkeydown = (event) => event.key === "Enter" && event.repeat && event.preventDefault();
  const onsubmit = async (event) => {
    event.preventDefault();
    const toSend = command(readAll(fields));
    if (confirm && !(await confirm(toSend))) return;
    const events = await (send ?? line.send)(toSend);
    if (events) onAccepted?.(events);
  };
  const buttons = h("div.buttons", submitter, beside);
  const form = h("form.command", { onsubmit, onkeydown, autocomplete: "off" }, Object.values(fields), notes, buttons);
  if (!outcome) form.append(line);
  return Object.assign(form, { submitter });
}
