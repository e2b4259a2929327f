// A table that changes only the cells that differ, so that live data takes nobody's focus.

import { fill, h, reconcile } from "./dom.js";
import { count, decimal, sideOf, statusOf, time } from "./format.js";
import { t } from "./words.js";

/** A column: the word for its heading, what a row shows in it, and its class. */
export const column = (name, cell, kind = "") => ({ name, cell, kind });
export const figure = (name, cell) => column(name, cell, "figure");
export const actions = (cell) => column("actions", cell, "actions");

export const TIME = column("time", (row) => time(row.at), "muted");
export const SYMBOL = column("symbol", (row) => row.symbol);
export const SIDE = column("side", (row) => sideOf(row.side));
export const QUANTITY = figure("quantity", (row) => count(row.quantity));
export const PRICE = figure("price", (row) => decimal(row.price));
export const STATUS = column("status", (row) => statusOf(row.status));

/** The element has `show(rows)`. A click on a row is a click on the row's `.pick` button, if it has one. */
export function table({ columns, key, empty, classOf = () => "" }) {
  const heading = ({ name, kind }) => h(`th.${kind}`, { scope: "col" }, h("span", t(`column.${name}`)));
  const body = h("tbody");
  const nothing = h("p.empty", { hidden: true }, empty);

  function createRow() {
    const cells = columns.map(({ kind }) => h(`td.${kind}`));
    const onclick = ({ target }) => target.closest("button") || element.querySelector(".pick")?.click();
    const element = h("tr", { onclick }, cells);
    const update = (row) => {
      element.className = classOf(row);
      columns.forEach(({ cell }, index) => fill(cells[index], cell(row)));
    };
    return { element, update };
  }

  const element = h("div.table", h("table", h("thead", h("tr", columns.map(heading))), body), nothing);
  element.show = (rows) => {
    reconcile(body, rows, key, createRow);
    nothing.hidden = rows.length > 0 || !empty;
  };
  return element;
}

/** A table of one of the workspace's topics. */
export function liveTable(workspace, topic, { only = () => true, ...options }) {
  const element = table(options);
  return workspace.watch(element, [topic], (rows) => element.show(rows.filter(only)));
}
