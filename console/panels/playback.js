// The market around an alert: its trades on a chart, and its book played back step by step.

import { button, fill, h, panel, setOptions } from "../ui/dom.js";
import { stepText } from "../ui/evidence.js";
import { exactTime } from "../ui/format.js";
import { problemText, t } from "../ui/words.js";
import { latestNow } from "../data/clock.js";
import { MAX_CHARTED } from "../data/sources.js";
import { chart } from "./chart.js";
import { ladder, legend } from "./ladder.js";
import { latestOnly } from "./replay.js";

const MARGIN_MS = 60_000;
const STEP_MS = 1000;
const iso = (ms) => new Date(ms).toISOString();

/** The element has `visit(symbol, at)`. */
export function playbackPanel(workspace) {
  const symbols = h("select", { ariaLabel: t("field.symbol") });
  const slider = h("input", { type: "range", ariaLabel: t("audit.slider") });
  const [caption, levels, canvas] = [h("p.caption", { role: "status" }), ladder(), chart(t("playback.no_trades"))];
  /** `moments` are the instant before the first step, and then each step. `place` is the last that has been shown. */
  let [alert, moments, place, drawing, timer] = [null, [], 0, null, null];

  const loadBook = latestOnly(async (symbol, at, what) => {
    try {
      levels.show(await workspace.api.get(`/v1/books/${encodeURIComponent(symbol)}`, { at }));
      fill(caption, [exactTime(at), what].filter(Boolean).join(" · "));
    } catch (problem) {
      levels.show(null);
      fill(caption, problem.status === 404 ? t("audit.not_listed", { symbol }) : problemText(problem));
    }
  });

  const loadChart = latestOnly(async (symbol) => {
    const [from, to] = [Number(slider.min), Number(slider.max)];
    try {
      const trades = await workspace.api.all(
        "/v1/trades",
        { symbol, from: iso(from), to: iso(to) },
        MAX_CHARTED / 1000,
      );
      drawing = { trades, style: "line", from, to, flagged: alert.trades };
    } catch (problem) {
      drawing = null;
      fill(caption, problemText(problem));
    }
    drawChart();
  });

  const drawChart = () => canvas.show(drawing && { ...drawing, cursorMs: slider.valueAsNumber });

  function show(at, what) {
    slider.value = Date.parse(at);
    slider.ariaValueText = exactTime(at);
    drawChart();
    return symbols.value && loadBook(symbols.value, at, what);
  }

  function turnTo(symbol) {
    if (!symbol || symbol === symbols.value || ![...symbols.options].some(({ value }) => value === symbol)) return;
    symbols.value = symbol;
    loadChart(symbol);
  }

  function stepTo(index) {
    place = Math.max(0, Math.min(index, moments.length - 1));
    turnTo(moments[place].symbol);
    return show(moments[place].at, moments[place].text);
  }

  function pause() {
    clearTimeout(timer);
    timer = null;
    play.textContent = t("playback.play");
  }

  /** Each step waits for its book, so that none is skipped on a slow venue. */
  function playFrom(index) {
    play.textContent = t("playback.pause");
    const playing = (timer = setTimeout(
      async () => {
        await stepTo(index);
        if (playing !== timer) return;
        if (place < moments.length - 1 && element.checkVisibility()) playFrom(place + 1);
        else pause();
      },
      timer ? STEP_MS : 0,
    ));
  }

  function byHand(move) {
    pause();
    move();
  }

  function scrubTo(at) {
    place = Math.max(
      0,
      moments.findLastIndex((moment) => Date.parse(moment.at) <= Date.parse(at)),
    );
    show(at);
  }

  const play = button(
    t("playback.play"),
    () => (timer ? pause() : playFrom(place < moments.length - 1 ? place + 1 : 0)),
    "primary",
  );
  const step = (by, name) => button(name, () => byHand(() => stepTo(place + by)));
  slider.oninput = () => byHand(() => scrubTo(iso(slider.valueAsNumber)));
  symbols.onchange = () => {
    loadChart(symbols.value);
    byHand(() => scrubTo(iso(slider.valueAsNumber)));
  };
  const controls = h("div.transport", step(-1, t("playback.previous")), play, step(1, t("playback.next")), slider);
  const content = h("div.reel", h("div.screen", canvas), controls, caption, levels);
  const element = panel("playback", t("playback.title"), content, h("div.tools", legend(), symbols));

  workspace.watch(element, ["alert"], (chosen) => {
    const steps = chosen?.evidence.timeline ?? [];
    const isNew = chosen?.alert !== alert?.alert;
    alert = chosen;
    content.hidden = symbols.hidden = !steps.length;
    if (!steps.length) return pause();
    const [first, last] = [steps[0], steps.at(-1)].map(({ at }) => Date.parse(at));
    moments = [
      { at: iso(first - 1), text: t("playback.before") },
      ...steps.map((one) => ({ ...one, text: stepText(one) })),
    ];
    Object.assign(slider, {
      min: first - MARGIN_MS,
      max: Math.ceil(Math.max(last + 1, Math.min(latestNow(), last + MARGIN_MS))),
    });
    if (isNew) symbols.replaceChildren();
    setOptions(
      symbols,
      [...new Set(steps.map(({ symbol }) => symbol).filter(Boolean))].map((symbol) => [symbol, symbol]),
    );
    if (symbols.value) loadChart(symbols.value);
    if (isNew) byHand(() => stepTo(0));
  });
  element.visit = (symbol, at) => {
    const index = moments.findIndex((moment) => moment.at === at);
    turnTo(symbol);
    byHand(() => (index < 0 ? scrubTo(at) : stepTo(index)));
    element.scrollIntoView({ block: "nearest" });
  };
  return element;
}
