// A workspace is what one viewer knows of the venue, kept current by the feed. Panels watch its topics: the sources, and
// `books`, `symbol`, `notices` and `link`.

import { setClock } from "./clock.js";
import { follow } from "./feed.js";
import { Resource } from "./resource.js";
import { SOURCES } from "./sources.js";

const NOTICE =
  /^(quote_requested|halted|resumed|session_|pre_opening_|no_cancel_|instrument_(de)?listed|strategy_listed|trade_cancelled|closing_price|price_limits)/;
const MAX_NOTICES = 50;

export class Workspace {
  symbol = sessionStorage.getItem("symbol");
  books = new Map();
  notices = [];
  link = "connecting";

  /** Shows a view. The shell provides it. */
  go = () => {};
  /** Starts an order with some of its terms. The ticket takes this over, for viewers who can trade. */
  draft = () => this.go("ticket");

  #resources = new Map();
  #watchers = [];
  #connected = null;
  #frame = null;
  #signal;

  /** `holder` owns the key. With a MOD key, `viewer` may be a participant instead. */
  constructor(ownApi, holder, viewer, signal) {
    Object.assign(this, { ownApi, holder, viewer, api: viewer === holder ? ownApi : ownApi.as(viewer) });
    this.#signal = signal;
    for (const [name, source] of Object.entries(SOURCES)) {
      this.#resources.set(name, new Resource(source, this, () => this.#changed(name)));
    }
    const nowhere = document.createElement("span");
    this.watch(nowhere, ["instruments"], (instruments) => {
      if (!instruments.some(({ symbol }) => symbol === this.symbol)) this.select(instruments[0]?.symbol ?? null);
    });
  }

  /** The cursor is taken before anything is read, which leaves no gap. Opening from one also brings every book. */
  async connect() {
    const { cursor } = await this.api.get("/v1/events", { cursor: "now" });
    const onDrop = () => {
      this.#connected = false;
      // A browser isn't told why a socket was refused. This read finds out whether the key still stands.
      this.#resources.get("session").forget();
      this.redraw();
    };
    follow(this.api, cursor, { onMessage: (message) => this.#hear(message), onDrop, signal: this.#signal });
  }

  get(topic) {
    return this.#resources.has(topic) ? this.#resources.get(topic).value : this[topic];
  }

  /** Calls `draw` with the topics' values whenever one changes, for as long as `element` isn't hidden. */
  watch(element, topics, draw) {
    this.#watchers.push({ element, topics, draw, behind: true });
    this.redraw();
    return element;
  }

  select(symbol) {
    if (symbol === this.symbol) return;
    this.symbol = symbol;
    sessionStorage.setItem("symbol", symbol ?? "");
    this.#resources.get("symbolTrades").forget();
    this.#changed("symbol");
  }

  selectNext(step) {
    const symbols = byClass(this.get("instruments") ?? []).map(({ symbol }) => symbol);
    this.select(symbols[symbols.indexOf(this.symbol) + step] ?? this.symbol);
  }

  /** At most once a frame, and so not at all in a background tab. */
  redraw() {
    this.#frame ??= requestAnimationFrame(() => {
      this.#frame = null;
      if (!this.#signal.aborted) this.#draw();
    });
  }

  #draw() {
    const failing = new Set();
    for (const watcher of this.#watchers.filter(({ element }) => !element.closest("[hidden]"))) {
      for (const resource of watcher.topics.map((topic) => this.#resources.get(topic))) {
        resource?.freshen();
        if (resource?.failing) failing.add(resource);
      }
      const values = watcher.topics.map((topic) => this.get(topic));
      if (!watcher.behind || values.includes(undefined)) continue;
      watcher.behind = false;
      watcher.draw(...values);
    }
    const link = { null: "connecting", false: "lost", true: failing.size ? "behind" : "live" }[this.#connected];
    if (link !== this.link) {
      this.link = link;
      this.#changed("link");
    }
  }

  #changed(topic) {
    for (const watcher of this.#watchers) watcher.behind ||= watcher.topics.includes(topic);
    this.redraw();
  }

  #hear(message) {
    if (message.type === "subscribed") {
      setClock(message.at);
      this.#connected = true;
    } else if (message.type === "book") {
      this.books.set(message.symbol, message);
      this.#changed("books");
    } else if (NOTICE.test(message.type)) {
      this.notices = [message, ...this.notices].slice(0, MAX_NOTICES);
      this.#changed("notices");
    }
    const own = message.type === "trade" && [message.buyer, message.seller].includes(this.viewer);
    for (const resource of this.#resources.values()) {
      resource.hear(message);
      if (own) resource.hear({ type: "own_trade" });
    }
    this.redraw();
  }
}

/** By underlying, outright instruments before strategies, then by symbol. */
export function byClass(instruments) {
  const compare = new Intl.Collator("en", { numeric: true }).compare;
  return instruments.toSorted(
    (a, b) => compare(a.underlying, b.underlying) || !!a.legs - !!b.legs || compare(a.symbol, b.symbol),
  );
}
