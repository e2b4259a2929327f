// Participants: admitting and suspending them, and each one's limits, keys and logins.

import { commandForm, outcomeLine } from "../ui/commands.js";
import { confirmed } from "../ui/confirm.js";
import { button, fill, h, panel } from "../ui/dom.js";
import { check, integer, select, tabs, text, wide } from "../ui/fields.js";
import { day, participantName, statusOf, time } from "../ui/format.js";
import { actions, column, table } from "../ui/table.js";
import { t } from "../ui/words.js";

const classesField = (value) =>
  wide(text("maker_in", { required: false, maxLength: 1000, placeholder: "ABC, XYZ", value }));
const classesOf = (typed = "") => typed.split(/\s*,\s*/).filter(Boolean);
const pathOf = (code, list) => `/v1/participants/${encodeURIComponent(code)}/${list}`;

function limitsForm(workspace, { code, market_maker_in, max_order_quantity, max_open_orders }, outcome) {
  const limit = (name, value) =>
    integer(name, { required: false, min: 0, placeholder: t("field.no_limit"), value: value || null });
  return commandForm(workspace, {
    fields: {
      quantity: limit("max_order_quantity", max_order_quantity),
      orders: limit("max_open_orders", max_open_orders),
      classes: classesField(market_maker_in.join(", ")),
    },
    submit: t("participants.save"),
    command: ({ quantity = 0, orders = 0, classes }) => ({
      type: "update_participant",
      code,
      max_order_quantity: quantity,
      max_open_orders: orders,
      market_maker_in: classesOf(classes),
    }),
    outcome,
  });
}

/** A list of a participant's that no event announces. `change` makes a call, shows any secret, and reads it again. */
function managedList(workspace, path, outcome, options) {
  const [list, secret] = [table(options), h("div.padded")];
  const read = () => workspace.api.get(path).then(({ items }) => list.show(items), outcome.failed);
  const change = async (method, target, body) => {
    const reply = await outcome.call(method, target, body);
    const value = reply?.key ?? reply?.password;
    const box =
      value && h("input", { readOnly: true, value, ariaLabel: t("access.secret"), onfocus: () => box.select() });
    secret.replaceChildren(...(value ? [h("p.warning", t("access.shown_once")), box] : []));
    box?.focus();
    await read();
    return reply;
  };
  const remove = async (question, action, target) => (await confirmed(question, action)) && change("DELETE", target);
  return { elements: [secret, workspace.watch(list, [], read)], change, remove };
}

function keysOf(workspace, code, outcome) {
  const revoke = ({ id }) =>
    button(t("access.revoke"), () =>
      keys.remove(t("access.confirm_revoke", { id }), t("access.revoke"), `/v1/keys/${id}`),
    );
  const keys = managedList(workspace, pathOf(code, "keys"), outcome, {
    columns: [
      column("key", ({ id }) => id),
      column("issued", ({ created }) => `${day(created)} ${time(created)}`, "muted.prose"),
      actions((key) => (key.revoked ? statusOf("revoked") : revoke(key))),
    ],
    key: ({ id }) => id,
    empty: t("access.no_keys"),
  });
  const issue = button(
    t("access.issue"),
    (click) => click.detail > 1 || keys.change("POST", pathOf(code, "keys")),
    "primary",
  );
  return h("div", h("div.lead", issue), keys.elements);
}

function loginsOf(workspace, code, outcome) {
  const remove = ({ login }) =>
    button(t("access.remove"), () =>
      logins.remove(t("access.confirm_remove", { login }), t("access.remove"), `/v1/logins/${login}`),
    );
  const logins = managedList(workspace, pathOf(code, "logins"), outcome, {
    columns: [
      column("login", ({ login, connected }) => [login, connected && statusOf("connected")], "prose"),
      column("kind", ({ protocol, role }) => `${protocol} · ${t(`role.${role}`)}`, "prose"),
      actions(remove),
    ],
    key: ({ login }) => login,
    empty: t("access.no_logins"),
  });
  const form = commandForm(workspace, {
    fields: {
      login: wide(
        text("login", {
          pattern: "[A-Za-z0-9]{4,8}",
          placeholder: t("access.login_format"),
          title: t("access.login_format"),
        }),
      ),
      protocol: select("protocol", null, ["FIX.4.4", "FIX.4.2", "SAIL"]),
      role: select("role", "role", ["trading", "drop_copy"]),
      firm: wide(text("sail_firm", { required: false, pattern: "[A-Za-z0-9]{1,4}", placeholder: t("field.optional") })),
      reset_on_logon: check("reset_on_logon"),
      standing_consent: check("standing_consent"),
    },
    submit: t("access.add_login"),
    command: (login) => login,
    send: (login) => logins.change("POST", pathOf(code, "logins"), login),
    onAccepted: () => form.reset(),
    outcome,
  });
  return h("div", logins.elements, form);
}

function registration(workspace, outcome) {
  const form = commandForm(workspace, {
    fields: { code: text("code"), name: text("name", { required: false, maxLength: 1000 }), classes: classesField() },
    submit: t("participants.register"),
    command: ({ classes, ...who }) => ({ type: "register_participant", ...who, market_maker_in: classesOf(classes) }),
    onAccepted: () => form.reset(),
    outcome,
  });
  return h("details", h("summary", t("participants.new")), form);
}

export function participantsPanel(workspace) {
  const [outcome, overview, detail] = [outcomeLine(workspace), h("div"), h("div")];

  function leave() {
    outcome.clear();
    fill(detail);
    overview.hidden = false;
    workspace.redraw();
  }

  function manage(code) {
    const record = workspace.get("participants").find((one) => one.code === code);
    const keys = keysOf(workspace, code, outcome);
    const pages = record && {
      limits: limitsForm(workspace, record, outcome),
      keys,
      logins: loginsOf(workspace, code, outcome),
    };
    const back = button(t("common.back"), leave);
    outcome.clear();
    overview.hidden = true;
    const heading = h("div.lead.buttons", back, h("h3", record ? participantName(record) : t("shell.mod")));
    detail.replaceChildren(heading, pages ? tabs(workspace, "access", pages) : keys);
    back.focus();
  }

  const suspend = async (code) =>
    (await confirmed(t("participants.confirm_suspend", { code }), t("participants.suspend"))) &&
    outcome.send({ type: "suspend_participant", code });
  const toggle = ({ code, suspended }) =>
    suspended
      ? outcome.button(t("participants.reinstate"), { type: "reinstate_participant", code })
      : button(t("participants.suspend"), () => suspend(code));
  const list = table({
    columns: [
      column("participant", (one) => [participantName(one), one.suspended && statusOf("suspended")], "prose"),
      column("maker_in", (one) => one.market_maker_in?.join(", "), "prose"),
      actions((one) => [button(t("participants.manage"), () => manage(one.code)), toggle(one)]),
    ],
    key: ({ code }) => code,
    empty: t("participants.none"),
  });
  overview.append(workspace.watch(list, ["participants"], list.show), registration(workspace, outcome));
  const element = panel(
    "participants",
    t("participants.title"),
    [overview, detail],
    button(t("access.mod_keys"), () => manage("MOD")),
  );
  element.append(outcome);
  return element;
}
