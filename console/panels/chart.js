// An instrument's trades: price as bars or a stepped line, and quantity beneath.

import { fill, h, panel, setOptions } from "../ui/dom.js";
import { choice } from "../ui/fields.js";
import { computed, count, day, decimal, descriptionOf, time } from "../ui/format.js";
import { t } from "../ui/words.js";
import { now } from "../data/clock.js";
import { MAX_CHARTED } from "../data/sources.js";

const DAY_MS = 86_400_000;
const RANGES_MS = { all: null, five_minutes: 300_000, hour: 3_600_000, day: DAY_MS, week: 7 * DAY_MS };
const BAR_SECONDS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14_400, 43_200, 86_400];
const BAR_SPACING = 9;
const LEAST_BARS = 12;
const MAX_DOTS = 200;
const NEGOTIATED = ["cross", "firm", "guaranteed", "manual"];
const MARGIN = { top: 14, right: 68, bottom: 24, left: 14 };
const BARS_HEIGHT = 34;
const LABEL_SPACING = { x: 110, y: 44 };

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

/** The open, high, low, close and volume of each period of `periodMs` that has a trade. */
function barsOf(points, periodMs) {
  const periods = Map.groupBy(points, ({ ms }) => Math.floor(ms / periodMs));
  return Array.from(periods, ([period, inside]) => {
    const values = inside.map(({ value }) => value);
    const volume = inside.reduce((sum, { quantity }) => sum + quantity, 0);
    return {
      ms: period * periodMs,
      open: values[0],
      close: values.at(-1),
      high: Math.max(...values),
      low: Math.min(...values),
      volume,
    };
  });
}

function candle({ ms, open, high, low, close, volume }, centre, width, y) {
  const prices = Object.fromEntries(
    Object.entries({ open, high, low, close }).map(([name, value]) => [name, computed(value)]),
  );
  return svg(
    "g",
    { class: `bar ${close < open ? "sell" : "buy"}` },
    svg("title", {}, t("chart.bar", { time: time(ms), volume: count(volume), ...prices })),
    svg("path", { d: `M${centre} ${y(high)}V${y(low)}` }),
    svg("rect", {
      x: centre - width / 2,
      y: y(Math.max(open, close)) - 1,
      width,
      height: Math.abs(y(open) - y(close)) + 2,
    }),
  );
}

/** `trades` are oldest first. The time axis runs `from` and `to`, or over the trades. A line is drawn at `cursorMs`. */
function plot({ trades, style, from, to, cursorMs, flagged = [] }, width, height) {
  const points = trades.map((trade) => ({ ...trade, ms: Date.parse(trade.at), value: Number(trade.price) }));
  const [left, right, floor] = [MARGIN.left, width - MARGIN.right, height - MARGIN.bottom];
  const values = points.map(({ value }) => value);
  const grid = gridPrices(Math.min(...values), Math.max(...values), Math.max(2, floor / LABEL_SPACING.y));
  const last = points.at(-1);
  const endMs = Math.max(to ?? 0, last.ms);
  const startMs = from ?? Math.min(points[0].ms, last.ms - 10_000);
  const roughMs = (endMs - startMs) / Math.min((right - left) / BAR_SPACING, Math.max(LEAST_BARS, points.length / 4));
  const periodMs =
    BAR_SECONDS.map((length) => length * 1000).find((ms) => ms >= roughMs) ?? Math.ceil(roughMs / DAY_MS) * DAY_MS;
  const x = scale(startMs - (startMs % periodMs), endMs - (endMs % periodMs) + periodMs, left, right - 4);
  const y = scale(grid[0], grid.at(-1), floor - BARS_HEIGHT - 6, MARGIN.top);
  const bars = barsOf(points, periodMs);
  const [middle, barWidth] = [({ ms }) => x(ms + periodMs / 2), Math.min(14, 0.7 * (x(periodMs) - x(0)))];
  const tall = scale(0, Math.max(...bars.map(({ volume }) => volume)), 1, BARS_HEIGHT);
  const labels = Math.max(1, Math.floor((right - left) / LABEL_SPACING.x));
  const times = Array.from({ length: labels }, (_, index) => scale(0, labels, startMs, endMs)(index));
  const label = (ms) => (endMs - startMs > DAY_MS ? `${day(ms).slice(5)} ${time(ms).slice(0, 5)}` : time(ms));
  const steps = points.map(({ ms, value }) => `H${x(ms)}V${y(value)}`).join("");
  const dotted = points.filter(({ kind }) => style === "line" || NEGOTIATED.includes(kind)).slice(-MAX_DOTS);
  return svg(
    "svg",
    { width, height, role: "img", "aria-label": t("market.chart_summary", { price: decimal(last.price) }) },
    grid.map((price) => [
      svg("path", { class: "grid", d: `M${left} ${y(price)}H${right}` }),
      Math.abs(y(price) - y(last.value)) > 14 ? svg("text", { x: right + 8, y: y(price) + 4 }, computed(price)) : [],
    ]),
    times.map((ms) => svg("text", { x: x(ms), y: height - 7 }, label(ms))),
    svg("path", {
      class: "volume",
      "stroke-width": barWidth,
      d: bars.map((bar) => `M${middle(bar)} ${floor}v${-tall(bar.volume)}`).join(""),
    }),
    style === "line"
      ? svg("path", { class: "line", d: `M${x(points[0].ms)} ${y(points[0].value)}${steps}H${right}` })
      : bars.map((bar) => candle(bar, middle(bar), barWidth, y)),
    dotted.map(({ ms, value, kind }) => svg("circle", { class: kind, cx: x(ms), cy: y(value), r: 2.5 })),
    points
      .filter(({ trade }) => flagged.includes(trade))
      .map(({ ms, value }) => svg("circle", { class: "flagged", cx: x(ms), cy: y(value), r: 7 })),
    cursorMs ? svg("path", { class: "cursor", d: `M${x(cursorMs)} ${MARGIN.top}V${floor}` }) : [],
    svg("rect", { class: "last", x: right + 2, y: y(last.value) - 9, width: MARGIN.right - 8, height: 18, rx: 3 }),
    svg("text", { class: "last", x: right + 8, y: y(last.value) + 4 }, decimal(last.price)),
  );
}

/** The element has `show(drawing)`, which takes what `plot` does, or null. */
export function chart(empty) {
  const canvas = h("div.canvas");
  let [drawing, size] = [null, null];

  function draw() {
    if (!drawing || !size?.height || size.width < 2 * MARGIN.right) canvas.replaceChildren();
    else canvas.replaceChildren(drawing.trades.length ? plot(drawing, size.width, size.height) : h("p.empty", empty));
  }

  new ResizeObserver(([{ contentRect }]) => {
    size = contentRect;
    draw();
  }).observe(canvas);
  canvas.show = (next) => {
    drawing = next;
    draw();
  };
  return canvas;
}

export function chartPanel(workspace) {
  const [title, description, canvas] = [h("span"), h("span.muted"), chart(t("market.no_trades"))];
  const [style, range] = [choice("style", "chart", ["bars", "line"]), h("select", { ariaLabel: t("field.range") })];
  setOptions(
    range,
    Object.keys(RANGES_MS).map((name) => [name, t(`range.${name}`)]),
  );

  function draw() {
    const [all, rangeMs] = [workspace.get("charted"), workspace.asked.charted];
    const [from, to] = rangeMs ? [now() - rangeMs, now()] : [];
    const trades = all?.filter(({ status, at }) => status === "standing" && !(Date.parse(at) < from)).reverse();
    canvas.show(trades && { trades, style: style.read(), from, to });
    const cut =
      all?.length >= MAX_CHARTED &&
      !(Date.parse(all.at(-1).at) < from) &&
      t("chart.cut", { count: count(MAX_CHARTED) });
    fill(description, [workspace.instrument && descriptionOf(workspace.instrument), cut].filter(Boolean).join(" · "));
  }

  style.onchange = draw;
  range.onchange = () => workspace.ask("charted", RANGES_MS[range.value]);
  workspace.watch(canvas, ["charted"], draw);
  workspace.watch(title, ["symbol"], (symbol) => {
    fill(title, t("market.chart"), symbol && h("b", symbol));
    draw();
  });
  const element = panel("chart", title, canvas, h("div.tools", style, range));
  element.append(h("footer", description));
  return Object.assign(element, { ariaLabel: t("market.chart") });
}
