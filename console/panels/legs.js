// The legs of a strategy, as one field of a form.

import { button, h, setOptions } from "../ui/dom.js";
import { t } from "../ui/words.js";
import { byClass } from "../data/workspace.js";

export function legsField(workspace, { least, most, only = () => true }) {
  const rows = h("div.rows");
  const add = button(t("legs.add"), () => addLeg().symbol.focus());
  let options = [];

  function changed() {
    add.disabled = rows.children.length >= most;
    for (const row of rows.children) row.drop.disabled = rows.children.length <= least;
    rows.dispatchEvent(new Event("input", { bubbles: true }));
  }

  function addLeg() {
    const sides = ["buy", "sell"].map((value) => h("option", { value }, t(`side.${value}`)));
    const side = h("select", { ariaLabel: t("field.side") }, sides);
    const ratio = h("input.figure", { ariaLabel: t("legs.ratio"), type: "number", min: 1, value: 1, required: true });
    const symbol = h("select", { ariaLabel: t("legs.leg"), required: true });
    const drop = h("button", { type: "button", ariaLabel: t("legs.remove") }, "×");
    const row = Object.assign(h("div.leg", side, ratio, symbol, drop), { side, ratio, symbol, drop });
    drop.onclick = () => {
      row.remove();
      changed();
      add.focus();
    };
    side.selectedIndex = rows.children.length % 2;
    setOptions(symbol, options);
    rows.append(row);
    changed();
    return row;
  }

  for (let count = 0; count < least; count++) addLeg();
  const read = () =>
    [...rows.children].map(({ side, ratio, symbol }) => ({
      symbol: symbol.value,
      ratio: (side.value === "buy" ? 1 : -1) * ratio.value,
    }));
  return workspace.watch(Object.assign(h("div.legs.wide", rows, add), { read }), ["instruments"], (instruments) => {
    const outrights = byClass(instruments).filter((instrument) => !instrument.legs && only(instrument));
    options = [["", t("legs.choose")], ...outrights.map(({ symbol }) => [symbol, symbol])];
    for (const { symbol } of rows.children) setOptions(symbol, options);
  });
}
