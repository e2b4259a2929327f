// A depth ladder: offers above, bids below, and the spread held still between them.

import { outcomeLine } from "../ui/commands.js";
import { button, fill, h, panel } from "../ui/dom.js";
import { choice } from "../ui/fields.js";
import { computed, count, decimal, time } from "../ui/format.js";
import { column, figure, table } from "../ui/table.js";
import { t } from "../ui/words.js";
import { axisLadder, depthBar } from "./axis-ladder.js";

const MAX_LEVELS = 50;

const size = ({ quantity, implied, largest }) => depthBar(quantity, implied, largest);

/** It goes on the side of the price that the level leaves empty. */
function impliedPart({ implied }) {
  return implied > 0 && h("span.implied", t("ladder.of_which", { implied: count(implied) }));
}

function theoreticalOpening({ price, quantity }) {
  return quantity
    ? t("ladder.would_open", { quantity: count(quantity), price: decimal(price) })
    : t("ladder.pre_opening");
}

/** The element has `show(book)`. With `onPick`, a price is a button that offers to trade against it. */
export function ladder(onPick) {
  const against = (side) => (level) =>
    onPick ? button(decimal(level.price), () => onPick({ side, price: level.price }), "pick") : decimal(level.price);
  const half = (columns, empty) => table({ columns, key: (level) => level.price, empty, steady: true });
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

/** What else a trader should know of a book: a halt, where it would open, its limits and its settlement price. */
function standing(instrument, book, withOpening) {
  const { lower_limit: lower, upper_limit: upper, pre_opening } = book ?? {};
  const notes = [
    instrument?.status === "halted" && h("span.sell", t("status.halted")),
    withOpening && pre_opening && h("span.warning", theoreticalOpening(pre_opening)),
    pre_opening && instrument?.opens && h("span.warning", t("ladder.opens", { time: time(instrument.opens) })),
    upper && h("span", t("ladder.limits", { lower: decimal(lower < 0 && !instrument?.legs ? 0 : lower), upper: decimal(upper) })),
    instrument?.settlement_price && h("span", t("ladder.settled", { price: decimal(instrument.settlement_price) })),
  ];
  return notes.filter(Boolean);
}

/** The selected instrument's live book, as its `levels` or on a fixed `axis` of prices. */
export function depthPanel(workspace, first) {
  const [title, notes, outcome] = [h("span"), h("p.standing"), outcomeLine(workspace)];
  const forms = { levels: ladder((terms) => workspace.draft(terms)), axis: axisLadder(workspace, outcome) };
  const form = choice("scope", "depth", Object.keys(forms));
  const drawNotes = () =>
    fill(notes, standing(workspace.instrument, workspace.books.get(workspace.symbol), form.read() === "axis"));
  form.onchange = () => {
    for (const [name, element] of Object.entries(forms)) element.hidden = name !== form.read();
    drawNotes();
    workspace.redraw();
  };
  form.set(first);
  form.onchange();
  workspace.watch(forms.levels, ["books", "symbol"], (books, symbol) => forms.levels.show(books.get(symbol)));
  workspace.watch(notes, ["books", "symbol", "instruments"], drawNotes);
  workspace.watch(title, ["symbol"], (symbol) => fill(title, t("ladder.title"), symbol && h("b", symbol)));
  const element = panel("book", title, Object.values(forms), form);
  element.append(h("footer", notes, legend()), outcome);
  return Object.assign(element, { ariaLabel: t("ladder.title") });
}
