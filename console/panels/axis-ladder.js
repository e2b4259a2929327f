// A ladder with a row for every tick. The prices stay where they are while the market moves, so a click lands on the
// price that was aimed at.

import { button, fill, h } from "../ui/dom.js";
import { count, decimal } from "../ui/format.js";
import { column, rowHeight, table } from "../ui/table.js";
import { t } from "../ui/words.js";
import { priceOf, referencePrice, tickOf, units } from "../data/prices.js";

const SCROLL_TICKS = 5;

/** Moving along an instrument's valid prices. Only a strategy's may be zero or less. */
function axisOf(tick, lowest) {
  const floor = (amount) => Math.floor(amount / tick(amount)) * tick(amount);
  const move = (amount, ticks) => {
    for (let step = 0; step < Math.abs(ticks); step++) amount += ticks > 0 ? tick(amount) : -tick(amount - 1);
    return Math.max(amount, lowest);
  };
  return { floor, move, ceiling: (amount) => (floor(amount) === amount ? amount : floor(amount) + tick(amount)) };
}

/** An implied price can fall between two ticks. It then counts at the worse of them. */
function byTick(levels, round) {
  const sizes = new Map();
  for (const { price, quantity, implied } of levels) {
    const before = sizes.get(round(units(price))) ?? { quantity: 0, implied: 0 };
    sizes.set(round(units(price)), { quantity: before.quantity + quantity, implied: before.implied + implied });
  }
  return sizes;
}

export function depthBar(quantity, implied, largest) {
  const bar = h("span.depth", h("i"));
  bar.style.width = `${(100 * quantity) / largest}%`;
  bar.firstChild.style.width = `${(100 * implied) / quantity}%`;
  return [bar, h("span.size", count(quantity))];
}

export function axisLadder(workspace, outcome) {
  const trades = workspace.viewer !== "MOD";
  const ownAt = (side, amount) =>
    (workspace.get("symbolOrders") ?? []).filter(
      (order) =>
        order.side === side &&
        (order.stop_price ?? order.price) != null &&
        units(order.stop_price ?? order.price) === amount,
    );

  async function cancel(side, amount) {
    for (const { order, symbol } of ownAt(side, amount)) await outcome.send({ type: "cancel_order", order, symbol });
  }

  const own = (side) => (row) => {
    const [resting, stops] = [row[`${side}Own`], row[`${side}Stops`]];
    if (!resting && !stops) return null;
    const text = [resting && count(resting), stops && t("ladder.stop", { quantity: count(stops) })]
      .filter(Boolean)
      .join(" + ");
    const title = t(`ladder.cancel_${side}`, { price: decimal(row.price) });
    return h(
      "button.own",
      { type: "button", title, ariaLabel: title, onclick: () => cancel(side, row.amount) },
      `${text} ×`,
    );
  };
  const size = (side) => (row) => {
    const content = row[side] && depthBar(row[side], row[`${side}Implied`], row.largest);
    const title = `${t(`side.${side}`)} ${t("common.at", { price: decimal(row.price) })}`;
    const onclick = () => workspace.draft({ side, price: row.price });
    return trades
      ? h(
          "button.cell",
          { type: "button", title, ariaLabel: title, tabIndex: row[side] ? 0 : -1, onclick },
          content || null,
        )
      : content || null;
  };
  const list = table({
    columns: [
      trades && column("own", own("buy"), "mine"),
      column("bid", size("buy"), "figure.bids"),
      column("price", (row) => decimal(row.price), "strike"),
      column("ask", size("sell"), "asks"),
      trades && column("own", own("sell"), "mine"),
    ].filter(Boolean),
    key: (row) => row.amount,
    classOf: (row) => [row.isLast && "last", row.isBarred && "barred"].filter(Boolean).join(" "),
    steady: true,
  });
  const [rungs, best] = [h("div.rungs", list), h("span.best")];
  /** `centre` is the price of the middle row, and is null until the instrument has a price to go by. */
  let [symbol, centre, rows, axis] = [null, null, 0, null];

  function middleOf(book) {
    const [bid, ask] = [book?.bids[0]?.price, book?.asks[0]?.price];
    const near = bid ?? ask ?? referencePrice(workspace, workspace.instrument);
    if (near == null) return null;
    const reach =
      bid && ask
        ? Math.min((units(bid) + units(ask)) / 2, axis.move(axis.floor(units(bid)), (rows >> 1) - 2))
        : units(near);
    return axis.floor(reach);
  }

  function draw() {
    const [instrument, edition, book] = [
      workspace.instrument,
      workspace.get("edition"),
      workspace.books.get(workspace.symbol),
    ];
    if (!instrument || !edition || !rows) return list.show([]);
    const tick = tickOf(instrument, workspace.get("instruments"), edition);
    axis = axisOf(tick, instrument.legs || instrument.basis_trade_on_close ? -Infinity : tick(0));
    if (symbol !== instrument.symbol) [symbol, centre] = [instrument.symbol, null];
    centre ??= book ? middleOf(book) : null;
    const amounts = [axis.move(centre ?? 0, -(rows >> 1))];
    while (amounts.length < rows) amounts.unshift(axis.move(amounts[0], 1));
    const sizes = { buy: byTick(book?.bids ?? [], axis.floor), sell: byTick(book?.asks ?? [], axis.ceiling) };
    const largest = Math.max(
      ...amounts.flatMap((amount) => Object.values(sizes).map((side) => side.get(amount)?.quantity ?? 0)),
    );
    const last = workspace.turnover.lastPrice(instrument);
    const open = (orders) => orders.reduce((sum, order) => sum + order.open, 0);
    const ofSide = (side, amount) => ({
      [side]: sizes[side].get(amount)?.quantity,
      [`${side}Implied`]: sizes[side].get(amount)?.implied,
      [`${side}Own`]: open(ownAt(side, amount).filter((order) => !order.stop_price)),
      [`${side}Stops`]: open(ownAt(side, amount).filter((order) => order.stop_price)),
    });
    list.show(
      amounts.map((amount) => ({
        amount,
        price: priceOf(amount),
        largest,
        isLast: last != null && units(last) === amount,
        isBarred: amount < units(book?.lower_limit) || amount > units(book?.upper_limit),
        ...ofSide("buy", amount),
        ...ofSide("sell", amount),
      })),
    );
    const toBest = (level, kind) =>
      level
        ? h(
            `button.pick.${kind}`,
            { type: "button", title: t("ladder.go_to"), onclick: () => moveTo(axis.floor(units(level.price))) },
            decimal(level.price),
          )
        : "–";
    fill(best, toBest(book?.bids[0], "buy"), " / ", toBest(book?.asks[0], "sell"));
  }

  function moveTo(amount) {
    centre = amount;
    draw();
  }

  const scroll = (ticks) => axis && moveTo(axis.move(centre ?? axis.move(0, rows >> 1), ticks));
  const arrow = (sign, ticks, name) =>
    h("button", { type: "button", ariaLabel: name, onclick: () => scroll(ticks) }, sign);
  let wheeled = 0;
  rungs.onwheel = (event) => {
    event.preventDefault();
    wheeled -= event.deltaMode ? Math.sign(event.deltaY) : event.deltaY / rowHeight();
    scroll(Math.trunc(wheeled));
    wheeled %= 1;
  };
  new ResizeObserver(([{ contentRect }]) => {
    if (!contentRect.height) return;
    rows = Math.max(3, Math.floor(contentRect.height / rowHeight()) - 1);
    draw();
  }).observe(rungs);
  const controls = h(
    "div.buttons",
    arrow("▲", SCROLL_TICKS, t("ladder.higher")),
    arrow("▼", -SCROLL_TICKS, t("ladder.lower")),
    button(t("ladder.centre"), () => moveTo(null)),
    best,
  );
  const element = h("div.axis", rungs, controls);
  if (trades) workspace.watch(element, ["symbolOrders"], draw);
  return workspace.watch(element, ["instruments", "edition", "books", "turnover", "symbol"], draw);
}
