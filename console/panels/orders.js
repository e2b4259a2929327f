// The viewer's open orders, to amend or cancel.

import { commandForm, outcomeLine } from "../ui/commands.js";
import { pricesConfirmed } from "../ui/confirm.js";
import { button, fill, h, panel } from "../ui/dom.js";
import { choice, integer, price } from "../ui/fields.js";
import { count, decimal } from "../ui/format.js";
import { SIDE, TIME, actions, column, figure, liveTable } from "../ui/table.js";
import { t } from "../ui/words.js";
import { MAX_ORDERS } from "../data/sources.js";

const LIMIT = figure("price", ({ price: limit, stop_price }) => [
  limit == null ? t("time_in_force.opening") : decimal(limit),
  stop_price && ` (${t("orders.stop_at", { price: decimal(stop_price) })})`,
]);

function amendment(workspace, { order, symbol, side, open, price: limit, stop_price: stop }, outcome, close) {
  const fields = {
    quantity: integer("open_quantity", { value: open }),
    price: price("price", { value: decimal(limit), required: limit != null }),
    ...(stop && { stop_price: price("stop_price", { value: decimal(stop) }) }),
  };
  // An untouched quantity isn't sent: after a fill in the meantime, it would top the order up again.
  const command = ({ quantity, ...prices }) => ({
    type: "amend_order",
    order,
    symbol,
    ...prices,
    quantity: quantity === open ? undefined : quantity,
  });
  const beside = button(t("common.back"), close);
  const confirm = ({ price }) => stop || pricesConfirmed(workspace, { symbol, side, price });
  const form = commandForm(workspace, {
    fields,
    command,
    confirm,
    beside,
    outcome,
    submit: t("orders.amend"),
    onAccepted: close,
  });
  form.prepend(h("h3.wide", t("orders.amending", { order, symbol })));
  form.addEventListener("keydown", ({ key }) => key === "Escape" && close());
  return form;
}

export function ordersPanel(workspace) {
  const [outcome, editor] = [outcomeLine(workspace), h("div.editor")];

  const topics = { all: "orders", selected: "symbolOrders" };
  const scope = choice("scope", "scope", Object.keys(topics));

  function amend(id, opener) {
    const close = () => {
      fill(editor);
      opener.focus();
    };
    const order = workspace.get(topics[scope.read()]).find(({ order }) => order === id);
    editor.replaceChildren(amendment(workspace, order, outcome, close));
    editor.querySelector("input").select();
    editor.querySelector("input").focus();
  }

  const options = {
    columns: [
      { ...TIME, kind: "muted.spare" },
      column("symbol", ({ symbol, quote }) => [symbol, quote && h("span.status", t("orders.quote"))], "prose"),
      SIDE,
      figure("open", (order) => count(order.open)),
      LIMIT,
      column("filled", (order) => count(order.filled || null), "figure.spare"),
      column("account", (order) => t(`account.${order.account}`), "muted.roomy"),
      column("order", (order) => order.order, "muted.roomy"),
      actions(({ order, symbol }) => [
        button(t("orders.amend"), ({ target }) => amend(order, target)),
        outcome.button(t("orders.cancel"), { type: "cancel_order", order, symbol }),
      ]),
    ],
    key: ({ order, symbol }) => `${order}\n${symbol}`,
    empty: t("orders.none"),
  };
  const more = h("p.padded.muted");
  workspace.watch(more, ["orders"], ({ length }) =>
    fill(more, length === MAX_ORDERS && t("orders.more", { count: length })),
  );
  const lists = {
    all: h("div", liveTable(workspace, topics.all, options), more),
    selected: liveTable(workspace, topics.selected, options),
  };
  scope.onchange = () => {
    for (const [name, list] of Object.entries(lists)) list.hidden = name !== scope.read();
    workspace.redraw();
  };
  scope.onchange();
  const cancelAll = outcome.button(t("orders.cancel_all"), { type: "cancel_all_orders" });
  const element = panel("orders", t("orders.title"), Object.values(lists), h("div.tools", scope, cancelAll));
  element.append(editor, outcome);
  return element;
}
