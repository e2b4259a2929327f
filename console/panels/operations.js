// Market Operations: the session, halts, and cancelling a trade.

import { commandForm, outcomeLine } from "../ui/commands.js";
import { confirmed } from "../ui/confirm.js";
import { button, facts, fill, h, panel } from "../ui/dom.js";
import { choice, instrument, integer, offer, text, underlying, wide } from "../ui/fields.js";
import { STATUS, SYMBOL, actions, longTable } from "../ui/table.js";
import { t } from "../ui/words.js";

export function sessionPanel(workspace) {
  const [outcome, state, control] = [outcomeLine(workspace), h("div.padded"), h("span")];
  const close = async () =>
    (await confirmed(t("session.confirm_close"), t("session.close"))) && outcome.send({ type: "close_session" });
  workspace.watch(state, ["session"], ({ status, date, edition }) => {
    const rows = [
      [t("column.status"), t(`session.is_${status}`)],
      date && [t("session.date"), date],
      edition && [t("session.edition"), edition],
    ];
    fill(state, facts(rows));
    fill(
      control,
      status === "closed" && outcome.button(t("session.start_pre_opening"), { type: "start_pre_opening" }),
      status === "pre_opening" && outcome.button(t("session.start_no_cancel"), { type: "start_no_cancel" }),
      status === "open"
        ? button(t("session.close"), close)
        : outcome.button(t("session.open"), { type: "open_session" }),
    );
  });
  return panel("session", t("session.title"), [state, outcome], control);
}

/** The fields that name a whole class or one instrument. Of `underlying` and `symbol`, only the one in use is read. */
export function targetFields(workspace) {
  const scope = wide(choice("target", "target", ["underlying", "symbol"]));
  const pickers = { underlying: underlying(workspace), symbol: instrument(workspace) };
  scope.onchange = () => {
    for (const [name, picker] of Object.entries(pickers)) offer(picker, name === scope.read());
    workspace.redraw();
  };
  scope.onchange();
  return { scope, ...pickers };
}

export function haltsPanel(workspace) {
  const outcome = outcomeLine(workspace);
  const reopening = integer("pre_opening_seconds", { required: false, placeholder: t("field.at_once") });
  const fields = { ...targetFields(workspace), reopening };
  const resume = (what) => ({ type: "resume", ...what, pre_opening_seconds: reopening.read() });
  const named = () => ({ underlying: fields.underlying.read(), symbol: fields.symbol.read() });
  const form = commandForm(workspace, {
    fields,
    submit: t("halts.halt"),
    beside: button(t("halts.resume"), () => form.reportValidity() && outcome.send(resume(named()))),
    command: () => ({ type: "halt", ...named() }),
    outcome,
  });
  const halted = longTable({
    columns: [SYMBOL, STATUS, actions(({ symbol }) => outcome.button(t("halts.resume"), () => resume({ symbol })))],
    key: ({ symbol }) => symbol,
    empty: t("halts.none"),
    rowsOf: (instruments) => instruments,
  });
  workspace.watch(halted, ["instruments"], (listing) => halted.show([...listing.halted]));
  const element = panel("halts", t("halts.title"), halted);
  element.lastChild.before(form, outcome);
  return element;
}

export function cancelTradePanel(workspace) {
  const form = commandForm(workspace, {
    fields: { trade: text("trade"), note: text("note", { required: false, maxLength: 1000 }) },
    submit: t("session.cancel_trade"),
    command: (terms) => ({ type: "cancel_trade", ...terms }),
    onAccepted: () => form.reset(),
  });
  return panel("cancel-trade", t("session.trade_cancellation"), form);
}
