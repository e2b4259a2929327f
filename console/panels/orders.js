// The viewer's open orders, to amend or cancel.

import { commandForm, outcomeLine } from "../ui/commands.js";
import { button, fill, h, panel } from "../ui/dom.js";
import { integer, price } from "../ui/fields.js";
import { count, decimal } from "../ui/format.js";
import { SIDE, SYMBOL, TIME, actions, column, figure, liveTable } from "../ui/table.js";
import { t } from "../ui/words.js";

const LIMIT = figure("price", ({ price: limit, stop_price }) => [
  limit == null ? t("time_in_force.opening") : decimal(limit),
  stop_price && ` (${t("orders.stop_at", { price: decimal(stop_price) })})`,
]);

function amendment(workspace, { order, symbol, open, price: limit }, outcome, close) {
  const fields = {
    quantity: integer("open_quantity", { value: open }),
    price: price("price", { value: decimal(limit), required: limit != null }),
  };
  // An untouched quantity isn't sent: after a fill in the meantime, it would top the order up again.
  const command = ({ quantity, price }) => ({
    type: "amend_order",
    order,
    symbol,
    price,
    quantity: quantity === open ? undefined : quantity,
  });
  const beside = button(t("common.back"), close);
  const form = commandForm(workspace, { fields, command, beside, outcome, submit: t("orders.amend"), onAccepted: close });
  form.prepend(h("h3.wide", t("orders.amending", { order, symbol })));
  form.addEventListener("keydown", ({ key }) => key === "Escape" && close());
  return form;
}

export function ordersPanel(workspace) {
  const [outcome, editor] = [outcomeLine(workspace), h("div.editor")];

  function amend(id, opener) {
    const close = () => {
      fill(editor);
      opener.focus();
    };
    const order = workspace.get("orders").find(({ order }) => order === id);
    editor.replaceChildren(amendment(workspace, order, outcome, close));
    editor.querySelector("input").select();
    editor.querySelector("input").focus();
  }

  const list = liveTable(workspace, "orders", {
    columns: [
      TIME,
      SYMBOL,
      SIDE,
      figure("open", (order) => count(order.open)),
      LIMIT,
      figure("filled", (order) => count(order.filled || null)),
      column("account", (order) => t(`account.${order.account}`), "muted.roomy"),
      column("order", (order) => order.order, "muted.roomy"),
      actions(({ order, symbol }) => [
        button(t("orders.amend"), ({ target }) => amend(order, target)),
        outcome.button(t("orders.cancel"), { type: "cancel_order", order, symbol }),
      ]),
    ],
    key: ({ order, symbol }) => `${order}\n${symbol}`,
    empty: t("orders.none"),
  });
  const cancelAll = outcome.button(t("orders.cancel_all"), { type: "cancel_all_orders" });
  const element = panel("orders", t("orders.title"), list, cancelAll);
  element.append(editor, outcome);
  return element;
}
