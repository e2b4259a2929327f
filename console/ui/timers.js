// Countdowns to the venue's deadlines.

import { latestNow } from "../data/clock.js";
import { h } from "./dom.js";
import { decimal } from "./format.js";

const TICK_MS = 100;
const URGENT_MS = 5000;

/** It shows what will be left at its next tick, rounded down. */
function show(element) {
  const leftMs = Math.max(0, Date.parse(element.dateTime) - latestNow() - TICK_MS);
  element.textContent = `${decimal((Math.floor(leftMs / 100) / 10).toFixed(1))}\u00a0s`;
  element.classList.toggle("urgent", leftMs < URGENT_MS);
  return element;
}

export function countdown(due) {
  return show(h("time.countdown", { dateTime: due, role: "timer" }));
}

export function runTimers(signal) {
  const timer = setInterval(() => document.querySelectorAll(".countdown").forEach(show), TICK_MS);
  signal.addEventListener("abort", () => clearInterval(timer));
}
