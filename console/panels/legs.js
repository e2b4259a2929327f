// The legs of a strategy, as one field of a form.

import { button, h } from "../ui/dom.js";
import { instrumentPicker } from "../ui/picker.js";
import { t } from "../ui/words.js";

export function legsField(workspace, { least, most, only = () => true }) {
  const rows = h("div.rows");
  const add = button(t("legs.add"), () => addLeg().symbol.control.focus());
  const isLeg = (instrument, listing) => !instrument.legs && only(instrument, listing);
  rows.addEventListener("pick", changed);

  function changed() {
    add.disabled = rows.children.length >= most;
    for (const row of rows.children) row.drop.disabled = rows.children.length <= least;
    rows.dispatchEvent(new Event("input", { bubbles: true }));
  }

  function addLeg() {
    const sides = ["buy", "sell"].map((value) => h("option", { value }, t(`side.${value}`)));
    const side = h("select", { ariaLabel: t("field.side") }, sides);
    const ratio = h("input.figure", { ariaLabel: t("legs.ratio"), type: "number", min: 1, value: 1, required: true });
    const symbol = instrumentPicker(workspace, { label: t("legs.leg"), only: isLeg });
    const drop = h("button", { type: "button", ariaLabel: t("legs.remove") }, "×");
    const row = Object.assign(h("div.leg", side, ratio, symbol, drop), { side, ratio, symbol, drop });
    drop.onclick = () => {
      row.remove();
      changed();
      add.focus();
    };
    side.selectedIndex = rows.children.length % 2;
    rows.append(row);
    changed();
    return row;
  }

  for (let count = 0; count < least; count++) addLeg();
  const read = () =>
    [...rows.children].map(({ side, ratio, symbol }) => ({
      symbol: symbol.read(),
      ratio: (side.value === "buy" ? 1 : -1) * ratio.value,
    }));
  return Object.assign(h("div.legs.wide", rows, add), { read });
}
