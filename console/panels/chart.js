// The selected instrument's latest trades: price as a stepped line, and quantity as bars beneath.

import { fill, h, panel } from "../ui/dom.js";
import { computed, decimal, time } from "../ui/format.js";
import { t } from "../ui/words.js";
import { descriptionOf } from "./instruments.js";

const MARGIN = { top: 14, right: 68, bottom: 24, left: 14 };
const BARS_HEIGHT = 34;
const LABEL_SPACING = { x: 150, y: 44 };

function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat(Infinity));
  return element;
}

const scale = (low, high, from, to) => (value) => from + ((value - low) / (high - low)) * (to - from);

/** About `wanted` round prices that take in `low` and `high`. */
function gridPrices(low, high, wanted) {
  const rough = (high - low || 0.04) / wanted;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(0.0001, [1, 2, 5, 10].find((times) => times * power >= rough) * power);
  const [first, last] = [Math.floor(low / step - 0.01), Math.ceil(high / step + 0.01)];
  return Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
}

function plot(trades, width, height) {
  const points = trades.map((trade) => ({ ...trade, ms: Date.parse(trade.at), value: Number(trade.price) }));
  const [left, right, floor] = [MARGIN.left, width - MARGIN.right, height - MARGIN.bottom];
  const values = points.map(({ value }) => value);
  const grid = gridPrices(Math.min(...values), Math.max(...values), Math.max(2, floor / LABEL_SPACING.y));
  const last = points.at(-1);
  const startMs = Math.min(points[0].ms, last.ms - 10_000);
  const x = scale(startMs, last.ms, left, right - 12);
  const y = scale(grid[0], grid.at(-1), floor - BARS_HEIGHT - 6, MARGIN.top);
  const bar = scale(0, Math.max(...points.map(({ quantity }) => quantity)), 1, BARS_HEIGHT);
  const labels = Math.max(1, Math.floor((right - left) / LABEL_SPACING.x));
  const times = Array.from({ length: labels }, (_, index) => scale(0, labels, startMs, last.ms)(index));
  const steps = points.map(({ ms, value }) => `H${x(ms)}V${y(value)}`).join("");
  return svg(
    "svg",
    { width, height, role: "img", "aria-label": t("market.chart_summary", { price: decimal(last.price) }) },
    grid.map((price) => [
      svg("path", { class: "grid", d: `M${left} ${y(price)}H${right}` }),
      svg("text", { x: right + 8, y: y(price) + 4 }, computed(price)),
    ]),
    times.map((ms) => svg("text", { x: x(ms), y: height - 7 }, time(ms))),
    svg("path", {
      class: "bars",
      d: points.map(({ ms, quantity }) => `M${x(ms)} ${floor}v${-bar(quantity)}`).join(""),
    }),
    svg("path", { class: "line", d: `M${x(points[0].ms)} ${y(points[0].value)}${steps}H${right}` }),
    points.map(({ ms, value, kind }) => svg("circle", { class: kind, cx: x(ms), cy: y(value), r: 2.5 })),
    svg("rect", { class: "last", x: right + 2, y: y(last.value) - 9, width: MARGIN.right - 8, height: 18, rx: 3 }),
    svg("text", { class: "last", x: right + 8, y: y(last.value) + 4 }, decimal(last.price)),
  );
}

export function chartPanel(workspace) {
  const [title, description, canvas] = [h("span"), h("span.muted"), h("div.canvas")];

  function draw() {
    const trades = workspace.get("symbolTrades")?.filter(({ status }) => status === "standing");
    if (!trades || !canvas.clientHeight) return canvas.replaceChildren();
    if (!trades.length) return fill(canvas, h("p.empty", t("market.no_trades")));
    canvas.replaceChildren(plot(trades.reverse(), canvas.clientWidth, canvas.clientHeight));
  }

  new ResizeObserver(draw).observe(canvas);
  workspace.watch(canvas, ["symbolTrades"], draw);
  workspace.watch(title, ["instruments", "symbol"], (instruments, symbol) => {
    const instrument = instruments.find((one) => one.symbol === symbol);
    fill(title, t("market.chart"), symbol && h("b", symbol));
    fill(description, instrument && descriptionOf(instrument));
    draw();
  });
  return Object.assign(panel("chart", title, canvas, description), { ariaLabel: t("market.chart") });
}
