// Market Operations: the session, halts, participants, and cancelling a trade.

import { commandForm, outcomeLine } from "../ui/commands.js";
import { button, facts, fill, h, panel } from "../ui/dom.js";
import { liveSelect, text, wide } from "../ui/fields.js";
import { participantName, statusOf } from "../ui/format.js";
import { STATUS, SYMBOL, actions, column, liveTable } from "../ui/table.js";
import { t } from "../ui/words.js";
import { byClass } from "../data/workspace.js";

export function sessionPanel(workspace) {
  const [outcome, state, control] = [outcomeLine(workspace), h("div.padded"), h("span")];
  const close = () => confirm(t("session.confirm_close")) && outcome.send({ type: "close_session" });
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
      status === "open" ? button(t("session.close"), close) : outcome.button(t("session.open"), { type: "open_session" }),
    );
  });
  return panel("session", t("session.title"), [state, outcome], control);
}

export function haltsPanel(workspace) {
  const outcome = outcomeLine(workspace);
  const option = (target, label) => [JSON.stringify(target), label];
  const targets = (instruments) =>
    byClass(instruments).flatMap(({ symbol, underlying }) => [
      option({ underlying }, t("halts.whole_class", { underlying })),
      option({ symbol }, symbol),
    ]);
  const target = wide(liveSelect("target", workspace, "instruments", targets));
  const command = (type) => ({ type, ...JSON.parse(target.read()) });
  const form = commandForm(workspace, {
    fields: { target },
    submit: t("halts.halt"),
    beside: button(t("halts.resume"), () => form.reportValidity() && outcome.send(command("resume"))),
    command: () => command("halt"),
    outcome,
  });
  const halted = liveTable(workspace, "instruments", {
    columns: [SYMBOL, STATUS, actions(({ symbol }) => outcome.button(t("halts.resume"), { type: "resume", symbol }))],
    only: ({ status }) => status === "halted",
    key: ({ symbol }) => symbol,
    empty: t("halts.none"),
  });
  return panel("halts", t("halts.title"), [form, outcome, halted]);
}

export function participantsPanel(workspace) {
  const outcome = outcomeLine(workspace);
  const suspend = (code) =>
    confirm(t("participants.confirm_suspend", { code })) && outcome.send({ type: "suspend_participant", code });
  const toggle = ({ code, suspended }) =>
    suspended
      ? outcome.button(t("participants.reinstate"), { type: "reinstate_participant", code })
      : button(t("participants.suspend"), () => suspend(code));
  const list = liveTable(workspace, "participants", {
    columns: [
      column("participant", (one) => [participantName(one), one.suspended && statusOf("suspended")], "prose"),
      column("maker_in", (one) => one.market_maker_in?.join(", "), "prose"),
      actions(toggle),
    ],
    key: ({ code }) => code,
    empty: t("participants.none"),
  });
  const form = commandForm(workspace, {
    fields: {
      code: text("code"),
      name: text("name", { required: false, maxLength: 1000 }),
      classes: wide(text("maker_in", { required: false, maxLength: 1000, placeholder: "ABC, XYZ" })),
    },
    submit: t("participants.register"),
    command: ({ classes = "", ...who }) => ({
      type: "register_participant",
      ...who,
      market_maker_in: classes.split(/\s*,\s*/).filter(Boolean),
    }),
    onAccepted: () => form.reset(),
    outcome,
  });
  const registration = h("details", h("summary", t("participants.new")), form);
  const element = panel("participants", t("participants.title"), [list, registration]);
  element.append(outcome);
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
