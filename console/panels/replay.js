// A book as it stood at any moment of a day, rebuilt from the log.

import { button, fill, h, panel } from "../ui/dom.js";
import { instrument, text } from "../ui/fields.js";
import { day, exactTime, instant, time } from "../ui/format.js";
import { problemText, t } from "../ui/words.js";
import { latestNow as now } from "../data/clock.js";
import { ladder, legend } from "./ladder.js";

const SECOND_MS = 1000;
const ARROWS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };

/** Runs `task` for the latest call only, one at a time, so that dragging a slider queues nothing. */
export function latestOnly(task) {
  let [running, waiting] = [false, null];
  return async (...call) => {
    waiting = call;
    while (waiting && !running) {
      [call, waiting, running] = [waiting, null, true];
      await task(...call).finally(() => (running = false));
    }
  };
}

/** The element has `visit(symbol, at)`, where `at` is one of the venue's times, kept to the microsecond. */
export function replayPanel(workspace) {
  const symbol = instrument(workspace, { topic: "everListed" });
  const date = text("date", { type: "date", value: day(now()), min: "1971-01-01", max: "2199-12-31" });
  const clock = text("time", { pattern: "([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9](\\.[0-9]{1,3})?)?" });
  const slider = h("input", { type: "range", ariaLabel: t("audit.slider") });
  const [ends, caption, levels] = [h("div.ends"), h("p.caption", { role: "status" }), ladder()];

  const load = latestOnly(async (name, at) => {
    try {
      levels.show(await workspace.api.get(`/v1/books/${encodeURIComponent(name)}`, { at }));
      fill(caption, t("audit.as_it_stood", { symbol: name, date: day(at), time: exactTime(at) }));
    } catch (problem) {
      levels.show(null);
      fill(caption, problem.status === 404 ? t("audit.not_listed", { symbol: name }) : problemText(problem));
    }
  });

  /** The slider spans the part of the day in which the instrument was listed. */
  function moveTo(ms, exactly) {
    if (!symbol.read() || !date.control.validity.valid) return;
    const listed = Date.parse(workspace.get("everListed").get(symbol.read()).at) + 1;
    const max = Math.floor(Math.min(now(), instant(date.read(), "23:59:59.999")));
    const min = Math.min(max, Math.max(listed, instant(date.read(), "00:00")));
    Object.assign(slider, { min, max, value: Math.floor(Math.min(max, Math.max(min, ms))) });
    fill(ends, h("span", time(min)), h("span", time(max)));
    show(exactly);
  }

  function show(exactly) {
    const at = exactly ?? new Date(slider.valueAsNumber).toISOString();
    slider.ariaValueText = clock.control.value = exactTime(at);
    if (symbol.read()) load(symbol.read(), at);
  }

  function toNow() {
    date.control.value = day(now());
    moveTo(now());
  }

  slider.oninput = () => show();
  slider.onkeydown = (event) => {
    if (!ARROWS[event.key]) return;
    event.preventDefault();
    moveTo(slider.valueAsNumber + ARROWS[event.key] * (event.shiftKey ? 60 : 1) * SECOND_MS);
  };
  symbol.addEventListener("pick", () => moveTo(slider.valueAsNumber));
  date.onchange = () => moveTo(Infinity);
  clock.onchange = () => date.read() && clock.control.reportValidity() && moveTo(instant(date.read(), clock.read()));
  workspace.watch(slider, ["everListed"], (all) => {
    if (clock.read()) return;
    if (all.get(workspace.symbol)) symbol.set(workspace.symbol);
    toNow();
  });

  const controls = h("div.scrubber", symbol, date, clock, button(t("audit.now"), toNow), slider, ends);
  const element = panel("replay", t("audit.replay"), [controls, caption, levels], legend());
  element.visit = (name, at) => {
    if (workspace.get("everListed")?.get(name)) symbol.set(name);
    date.control.value = day(at);
    moveTo(Date.parse(at), at);
  };
  return element;
}
