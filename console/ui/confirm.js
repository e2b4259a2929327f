// Asking before something that can't be taken back. The page goes on reading the feed meanwhile.

import { farThrough } from "../data/prices.js";
import { button, h } from "./dom.js";
import { decimal, terms } from "./format.js";
import { t } from "./words.js";

/** Resolves to the answer. The focus starts on Back, so that one Enter too many sends nothing. */
export function confirmed(question, action = t("confirm.send")) {
  const back = Object.assign(
    button(t("common.back"), () => dialog.close()),
    { autofocus: true },
  );
  const proceed = button(action, () => dialog.close("yes"), "is-sell");
  const dialog = h(
    "dialog",
    { role: "alertdialog", ariaLabel: question },
    h("p", question),
    h("div.buttons", back, proceed),
  );
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((answer) => {
    dialog.onclose = () => {
      dialog.remove();
      answer(dialog.returnValue === "yes");
    };
  });
}

/** Asks only if one of the `orders` is far through the market. */
export function pricesConfirmed(workspace, ...orders) {
  for (const order of orders) {
    const market = farThrough(workspace, order);
    if (!market) continue;
    const what = [order.side && t(`side.${order.side}`), terms(order)].filter(Boolean).join(" ");
    return confirmed(t("confirm.far", { terms: what, market: decimal(market) }));
  }
  return true;
}
