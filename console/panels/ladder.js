// A depth ladder: offers above, bids below, and the spread held still between them.

import { button, fill, h, panel } from "../ui/dom.js";
import { computed, count, decimal } from "../ui/format.js";
import { column, figure, table } from "../ui/table.js";
import { t } from "../ui/words.js";

const MAX_LEVELS = 50;

function size({ quantity, implied, largest }) {
  const bar = h("span.depth", h("i"));
  bar.style.width = `${(100 * quantity) / largest}%`;
  bar.firstChild.style.width = `${(100 * implied) / quantity}%`;
  return [bar, h("span.size", count(quantity))];
}

/** It goes on the side of the price that the level leaves empty. */
function impliedPart({ implied }) {
  return implied > 0 && h("span.implied", t("ladder.of_which", { implied: count(implied) }));
}

function theoreticalOpening({ price, quantity }) {
  return quantity ? t("ladder.would_open", { quantity: count(quantity), price: decimal(price) }) : t("ladder.pre_opening");
}

/** The element has `show(book)`. With `onPick`, a price is a button that offers to trade against it. */
export function ladder(onPick) {
  const against = (side) => (level) =>
    onPick ? button(decimal(level.price), () => onPick({ side, price: level.price }), "pick") : decimal(level.price);
  const half = (columns, empty) => table({ columns, key: (level) => level.price, empty });
  const asks = half(
    [figure("bid", impliedPart), column("price", against("buy")), column("ask", size)],
    t("ladder.no_asks"),
  );
  const bids = half(
    [figure("bid", size), column("price", against("sell")), column("ask", impliedPart)],
    t("ladder.no_bids"),
  );
  const spread = h("div.spread");
  const headings = [t("column.bid"), t("column.price"), t("column.ask")].map((word) => h("span", word));
  const element = h(
    "div.ladder",
    h("div.headings", { ariaHidden: "true" }, headings),
    h("div.asks", asks),
    spread,
    h("div.bids", bids),
  );
  element.show = (book) => {
    const [offered, bid] = [book?.asks ?? [], book?.bids ?? []].map((levels) => levels.slice(0, MAX_LEVELS));
    const largest = Math.max(...[...offered, ...bid].map(({ quantity }) => quantity));
    asks.show(offered.map((level) => ({ ...level, largest })).reverse());
    bids.show(bid.map((level) => ({ ...level, largest })));
    const gap = offered[0] && bid[0] && t("ladder.spread", { spread: computed(offered[0].price - bid[0].price) });
    fill(spread, book?.pre_opening ? theoreticalOpening(book.pre_opening) : gap);
  };
  return element;
}

export const legend = () => h("span.legend", h("i"), t("ladder.implied"));

/** The selected instrument's live book. */
export function depthPanel(workspace) {
  const [title, levels] = [h("span"), ladder((terms) => workspace.draft(terms))];
  workspace.watch(levels, ["books", "symbol"], (books, symbol) => {
    fill(title, t("ladder.title"), symbol && h("b", symbol));
    levels.show(books.get(symbol));
  });
  return Object.assign(panel("book", title, levels, legend()), { ariaLabel: t("ladder.title") });
}
