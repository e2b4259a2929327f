// The day's volume and last price. Adding up the feed's trades could count one twice, since the listing may have been
// read after it. So a trade only marks its instrument, which is read again when it is on screen.

const PAUSE_MS = 1000;
const READS_AT_A_TIME = 8;

export class Turnover {
  #workspace;
  #changed;
  /** The last price of each instrument that has traded since it was read. */
  #traded = new Map();
  #busy = false;

  constructor(workspace, changed) {
    this.#workspace = workspace;
    this.#changed = changed;
  }

  hear({ type, symbol, price, last_price }) {
    if (type !== "trade" && type !== "trade_cancelled") return;
    this.#traded.set(symbol, { price: type === "trade" ? price : last_price });
    this.#changed();
  }

  lastPrice(instrument) {
    return this.#traded.has(instrument.symbol) ? this.#traded.get(instrument.symbol).price : instrument.last_price;
  }

  /** Reads again those of these instruments that have traded, a few at a time. */
  async freshen(instruments) {
    if (this.#busy) return;
    const stale = instruments.filter(({ symbol }) => this.#traded.has(symbol));
    if (!stale.length) return;
    this.#busy = true;
    stale.sort((a, b) => (a.readAt ?? 0) - (b.readAt ?? 0));
    await Promise.allSettled(stale.slice(0, READS_AT_A_TIME).map((instrument) => this.#read(instrument)));
    this.#changed();
    setTimeout(() => {
      this.#busy = false;
      this.#changed();
    }, PAUSE_MS);
  }

  async #read(instrument) {
    const { symbol } = instrument;
    const latest = this.#traded.get(symbol);
    instrument.readAt = performance.now();
    const { volume, last_price } = await this.#workspace.api.get(`/v1/instruments/${encodeURIComponent(symbol)}`);
    Object.assign(instrument, { volume, last_price });
    if (this.#traded.get(symbol) === latest) this.#traded.delete(symbol);
  }
}
