// A table that changes only the cells that differ, so that live data takes nobody's focus.

import { fill, h, reconcile } from "./dom.js";
import { count, decimal, sideOf, statusOf, time } from "./format.js";
import { t } from "./words.js";

/** A column: the word for its heading, what a row shows in it, and its class. */
export const column = (name, cell, kind = "") => ({ name, cell, kind });
export const figure = (name, cell) => column(name, cell, "figure");
export const actions = (cell) => column("actions", cell, "actions");

export const TIME = column("time", (row) => time(row.at), "muted");
export const SYMBOL = column("symbol", (row) => row.symbol, "symbol");
export const SIDE = column("side", (row) => sideOf(row.side));
export const QUANTITY = figure("quantity", (row) => count(row.quantity));
export const PRICE = figure("price", (row) => decimal(row.price));
export const STATUS = column("status", (row) => statusOf(row.status));

const SPARE_ROWS = 4;
const alike = (a, b) =>
  Object.keys(a).length === Object.keys(b).length && Object.keys(a).every((name) => a[name] === b[name]);
const WIDE = matchMedia("(min-width: 1700px)");

/** In pixels, as `--row` in the style sheets. */
export const rowHeight = () => (WIDE.matches ? 27 : 24);

/**
 * The element has `show(rows)`. A click on a row is a click on the row's `.pick` button, if it has one. In a `steady`
 * table the cells depend on the row's own fields alone, so a row whose fields are the same isn't drawn again.
 */
export function table({ columns, key, empty, classOf = () => "", steady = false }) {
  const heading = ({ name, kind }) => h(`th.${kind}`, { scope: "col" }, h("span", t(`column.${name}`)));
  const body = h("tbody");
  const nothing = h("p.empty", { hidden: true }, empty);

  function createRow() {
    const cells = columns.map(({ kind }) => h(`td.${kind}`));
    const onclick = ({ target }) => target.closest("button") || element.querySelector(".pick")?.click();
    const element = h("tr", { onclick }, cells);
    let drawn = null;
    const update = (row) => {
      if (steady && drawn && (drawn === row || alike(drawn, row))) return;
      drawn = row;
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

/**
 * A steady table of any length, which draws only the rows in view. `rowsOf(items)` makes those from its items. The
 * element has `show(items)`, `refresh()` and `reveal(index)`.
 */
export function longTable({ rowsOf, ...options }) {
  const inView = table({ ...options, steady: true });
  const element = h("div.long", inView);
  const { style } = inView.querySelector("tbody");
  let [items, top, height] = [[], 0, 0];

  function refresh() {
    const fit = Math.ceil(height / rowHeight()) + 2 * SPARE_ROWS;
    const first = Math.max(0, Math.min(Math.floor(top / rowHeight()) - SPARE_ROWS, items.length - fit));
    const shown = items.slice(first, first + fit);
    style.setProperty("--above", `${first * rowHeight()}px`);
    style.setProperty("--below", `${(items.length - first - shown.length) * rowHeight()}px`);
    inView.show(rowsOf(shown));
  }

  function show(all) {
    items = all;
    refresh();
  }

  function reveal(index) {
    const at = index * rowHeight();
    height = element.clientHeight;
    if (index < 0 || (at >= top && at + 2 * rowHeight() <= top + height)) return;
    element.scrollTop = at - height / 2;
    follow();
  }

  function follow() {
    [top, height] = [element.scrollTop, element.clientHeight];
    if (height && items.length) refresh();
  }

  element.onscroll = follow;
  new ResizeObserver(() => requestAnimationFrame(follow)).observe(element);
  return Object.assign(element, { show, reveal, refresh: () => items.length && refresh() });
}

/** A table of one of the workspace's topics. */
export function liveTable(workspace, topic, { only = () => true, ...options }) {
  const element = table({ steady: true, ...options });
  return workspace.watch(element, [topic], (rows) => element.show(rows.filter(only)));
}
