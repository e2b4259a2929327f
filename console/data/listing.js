// What is listed, kept in order and indexed, so that neither an event nor a key press goes through all of it.

const compare = new Intl.Collator("en", { numeric: true }).compare;
const STATUS_AFTER = { halted: "halted", resumed: "listed" };

/** By underlying, outright instruments before strategies, then by expiry and symbol. */
const inOrder = (a, b) =>
  compare(a.underlying, b.underlying) ||
  !!a.legs - !!b.legs ||
  compare(a.expiry ?? "", b.expiry ?? "") ||
  compare(a.symbol, b.symbol) ||
  (a.symbol > b.symbol) - (a.symbol < b.symbol);

/** Where an instrument is in a sorted list, or would go. */
export function placeOf(sorted, instrument) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (inOrder(sorted[middle], instrument) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}

export class Listing {
  all = [];
  /** Each underlying's instruments, in order. */
  classes = new Map();
  halted = new Set();
  #bySymbol = new Map();
  #keepsDelisted;

  constructor(records, { keepsDelisted = false } = {}) {
    this.#keepsDelisted = keepsDelisted;
    // A symbol can be listed again. Its first record says since when it has had a book.
    for (const record of records) if (!this.get(record.symbol)) this.#bySymbol.set(record.symbol, record);
    this.all = [...this.#bySymbol.values()].sort(inOrder);
    for (const instrument of this.all) this.#index(instrument).push(instrument);
  }

  get(symbol) {
    return this.#bySymbol.get(symbol);
  }

  /** Returns whether the event changed anything. It may be one that the records already included. */
  apply(event) {
    const { type, symbol, at } = event;
    const known = this.get(symbol);
    if (type === "instrument_listed" && !known) this.#add({ ...event.instrument, at });
    else if (type === "strategy_listed" && !known) {
      const { legs, shape, underlying = symbol.slice(0, symbol.lastIndexOf("_UDS_")) } = event;
      this.#add({ symbol, at, legs, shape, underlying, product: "strategy" });
    } else if (!known) return false;
    else if (type === "instrument_delisted" && !this.#keepsDelisted) this.#remove(known);
    else if (type === "settlement_price") known.settlement_price = event.price;
    else if (type in STATUS_AFTER) {
      Object.assign(known, { status: STATUS_AFTER[type], opens: event.opens });
      this.halted[type === "halted" ? "add" : "delete"](known);
    } else return false;
    return true;
  }

  /** Returns the list of its class. */
  #index(instrument) {
    const { symbol, underlying, expiry, right, strike, status } = instrument;
    instrument.searchText = [symbol, underlying, expiry, right, strike].join(" ").toLowerCase();
    if (status === "halted") this.halted.add(instrument);
    if (!this.classes.has(underlying)) this.classes.set(underlying, []);
    return this.classes.get(underlying);
  }

  #add(terms) {
    const instrument = { ...terms, status: "listed", volume: 0 };
    this.#bySymbol.set(instrument.symbol, instrument);
    for (const list of [this.all, this.#index(instrument)]) list.splice(placeOf(list, instrument), 0, instrument);
  }

  #remove(instrument) {
    const ofClass = this.classes.get(instrument.underlying);
    for (const list of [this.all, ofClass]) list.splice(placeOf(list, instrument), 1);
    if (!ofClass.length) this.classes.delete(instrument.underlying);
    this.#bySymbol.delete(instrument.symbol);
    this.halted.delete(instrument);
  }
}

/** A test for the instruments that have every word of `typed`, in their symbol, class, expiry, right or strike. */
export function matching(typed) {
  const words = typed
    .toLowerCase()
    .replaceAll(/(\d),(\d)/g, "$1.$2")
    .split(/\s+/)
    .filter(Boolean);
  const whole = typed.trim().toLowerCase();
  return ({ searchText }) => searchText.includes(whole) || words.every((word) => searchText.includes(word));
}
