// Arithmetic on prices, in whole ten-thousandths so that it is exact.

const UNIT = 10_000;
const FAR = { ticks: 5, future: 0.01, other: 0.2 };

export const units = (price) => Math.round(Number(price) * UNIT);
export const priceOf = (amount) => (amount / UNIT).toFixed(4).replace(/0{1,2}$/, "");

const legsOf = (instrument, listing) => instrument.legs?.map(({ symbol }) => listing.get(symbol)) ?? [instrument];

/** The size of the tick from a price up, as a function of that price. A strategy has the finest of its legs' ticks. */
export function tickOf(instrument, listing, { ticks }) {
  const rule = ({ tick, penny, product }) =>
    tick ? { size: tick } : (((penny && ticks.penny?.[product]) || ticks.standard[product]) ?? { size: "0.01" });
  const rules = legsOf(instrument, listing).map((leg) => rule(leg ?? {}));
  const finest = Math.min(...rules.map(({ size }) => units(size)));
  const { step_at, size_above } = instrument.legs ? {} : rules[0];
  return (amount) => (step_at && amount >= units(step_at) ? units(size_above) : finest);
}

/** Whether a provision of the rules covers the product of an instrument, or the one product of a strategy's legs. */
export function covers(provision, instrument, listing) {
  const products = new Set(legsOf(instrument, listing).map((leg) => leg?.product));
  return products.size === 1 && !!provision?.products.includes([...products][0]);
}

/** What selling, and then buying, each leg at its best price adds up to. Null where a leg has no such price. */
export function marketOfLegs(legs, books) {
  return [-1, 1].map((sign) => {
    const best = ({ symbol, ratio }) => books.get(symbol)?.[sign * ratio > 0 ? "asks" : "bids"][0]?.price;
    const total = legs.reduce((sum, leg) => sum + leg.ratio * units(best(leg)), 0);
    return Number.isNaN(total) ? null : priceOf(total);
  });
}

/** The price to go by when the book has none. */
export function referencePrice(workspace, instrument) {
  return workspace.turnover.lastPrice(instrument) ?? instrument.settlement_price ?? instrument.reference_price;
}

/** If an order is far through the market, the price that it was held against. With no `side`, either way counts. */
export function farThrough(workspace, { symbol, side, price }) {
  if (!side) return ["buy", "sell"].map((side) => farThrough(workspace, { symbol, side, price })).find(Boolean);
  const [listing, book] = [workspace.get("instruments"), workspace.books.get(symbol)];
  const instrument = listing?.get(symbol);
  if (!instrument || price == null) return undefined;
  const [own, opposite] = (side === "buy" ? ["bids", "asks"] : ["asks", "bids"]).map((half) => book?.[half][0]?.price);
  const ofLegs = instrument.legs && marketOfLegs(instrument.legs, workspace.books)[side === "buy" ? 1 : 0];
  const market = opposite ?? ofLegs ?? referencePrice(workspace, instrument) ?? own;
  if (market == null) return undefined;
  const edition = workspace.get("edition");
  const tick = edition ? tickOf(instrument, listing, edition)(units(market)) : 0;
  const share = instrument.product.endsWith("future") ? FAR.future : FAR.other;
  const through = (side === "buy" ? 1 : -1) * (units(price) - units(market));
  return through > Math.max(FAR.ticks * tick, share * Math.abs(units(market))) ? market : undefined;
}
