// Figures, times and terms as the reader's language writes them. Times are always Montréal's.

import { h } from "./dom.js";
import { language, t } from "./words.js";

const montreal = (options) => new Intl.DateTimeFormat("en-CA", { timeZone: "America/Toronto", ...options });
const CLOCK = { hourCycle: "h23", hour: "2-digit", minute: "2-digit", second: "2-digit" };
const [SECONDS, MILLISECONDS] = [montreal(CLOCK), montreal({ ...CLOCK, fractionalSecondDigits: 3 })];
const DAY = montreal({ year: "numeric", month: "2-digit", day: "2-digit" });
const OFFSET = montreal({ timeZoneName: "longOffset" });
const COUNTS = { en: new Intl.NumberFormat("en-CA"), fr: new Intl.NumberFormat("fr-CA") };
const CENTS = { minimumFractionDigits: 2, maximumFractionDigits: 2, signDisplay: "exceptZero" };
const MONEY = { en: new Intl.NumberFormat("en-CA", CENTS), fr: new Intl.NumberFormat("fr-CA", CENTS) };

const part = (format, at, name) => format.formatToParts(new Date(at)).find(({ type }) => type === name).value;

export const time = (at) => SECONDS.format(new Date(at));
export const exactTime = (at) => MILLISECONDS.format(new Date(at));
export const day = (at) => ["year", "month", "day"].map((name) => part(DAY, at, name)).join("-");

/** The milliseconds since 1970 of a date and time of day in Montréal. */
export function instant(date, clock) {
  const withOffsetAt = (at) => Date.parse(`${date}T${clock}${part(OFFSET, at, "timeZoneName").slice(3)}`);
  return withOffsetAt(withOffsetAt(Date.parse(`${date}T12:00Z`)));
}

/** Prices stay the decimal text that the venue sent. */
export function decimal(text) {
  if (text == null) return "";
  return language === "fr" ? String(text).replace(".", ",") : String(text);
}

/** For a figure worked out here, such as a spread: two to four decimals. */
export const computed = (value) =>
  decimal(
    value
      .toFixed(4)
      .replace(/0{1,2}$/, "")
      .replace(/^-(0\.00)$/, "$1"),
  );

export const count = (quantity) => (quantity == null ? "" : COUNTS[language].format(quantity));
export const money = (amount) => MONEY[language].format(amount);
export const seconds = (value) => `${decimal(Number(value))}\u00a0s`;
export const signed = (number) => `${number < 0 ? "−" : "+"}${count(Math.abs(number))}`;
export const sideOf = (side) => h(`span.${side}`, t(`side.${side}`));
export const statusOf = (status) => h(`span.status.${status}`, t(`status.${status}`));
export const participantName = ({ code, name }) => (name ? `${code} · ${name}` : code);
export const legsText = (legs) => legs.map(({ symbol, ratio }) => `${signed(ratio)} ${symbol}`).join(", ");

/** "40 ABC C30 at 1.10", from whichever of these the record has. */
export function terms({ quantity, symbol, legs, price }) {
  const what = symbol ?? (legs?.length ? `[${legsText(legs)}]` : "");
  return [count(quantity), what, price != null && t("common.at", { price: decimal(price) })].filter(Boolean).join(" ");
}

export function descriptionOf({ legs, shape, product, right, strike, expiry }) {
  if (legs) return `${t(`shape.${shape}`)} · ${legsText(legs)}`;
  const kind = t(`instrument.${right ?? (product.endsWith("future") ? "future" : "option")}`);
  return `${kind} ${decimal(strike)} · ${t("instrument.expiry", { expiry })}`;
}

export function stockText({ shares, reference_price }) {
  return t("desk.stock_terms", { shares: signed(shares), price: decimal(reference_price) });
}

export function quoteText({ bid, ask }) {
  return [bid && `${t("column.bid")} ${terms(bid)}`, ask && `${t("column.ask")} ${terms(ask)}`]
    .filter(Boolean)
    .join(" / ");
}

/** Takes a rule's number, or the venue's citation of it. */
export function citation(rule) {
  return (rule ?? "")
    .replace(/^(Rule )?(?=\d)/, `${t("common.rule")}\u00a0`)
    .replace(/^the listing$/, t("common.listing"))
    .replace(/^Circular/, t("common.circular"));
}
