// A workspace is what one viewer knows of the venue, kept current by the feed. Panels watch its topics: the sources, and
// `books`, `turnover`, `symbol`, `notices`, `blocked` and `link`.

import { delayMs } from "./clock.js";
import { follow } from "./feed.js";
import { placeOf } from "./listing.js";
import { Resource } from "./resource.js";
import { SOURCES } from "./sources.js";
import { Turnover } from "./turnover.js";

const NOTICE =
  /^(quote_requested|halted|resumed|session_|pre_opening_|no_cancel_|instrument_(de)?listed|strategy_listed|trade_cancelled|closing_price|price_limits)/;
const MAX_NOTICES = 50;
/** A feed whose messages are later than this isn't called live, until one is on time or it has been quiet for a moment. */
const LATE_MS = 2000;
const QUIET_MS = 1500;
/** However busy the feed, it has the page drawn no more often than this. */
const FEED_FRAME_MS = 100;

export class Workspace {
  symbol = sessionStorage.getItem("symbol");
  books = new Map();
  turnover = new Turnover(this, () => this.#changed("turnover"));
  notices = [];
  /** The classes in which the viewer's protection has blocked its quotes, since signing in. */
  blocked = [];
  /** The instruments that the Market view's search has left, if there is one. */
  shortlist = null;
  /** What the viewer has asked of a source, by its name: a range, a filter or an id. */
  asked = {};
  link = "connecting";

  /** Shows a view. The shell provides it. */
  go = () => {};
  /** Takes a file that was dropped on the page. The view that audits trade files takes this over. */
  drop = () => {};
  /** Starts an order with some of its terms. The ticket takes this over, for viewers who can trade. */
  draft = () => this.go("ticket");

  #resources = new Map();
  #watchers = [];
  #connected = null;
  #late = null;
  #frame = null;
  #drawnAt = -Infinity;
  #hearing = false;
  #feedFrame = null;
  #signal;

  /** `holder` owns the key. With a MOD key, `viewer` may be a participant instead. */
  constructor(ownApi, holder, viewer, signal) {
    Object.assign(this, { ownApi, holder, viewer, api: viewer === holder ? ownApi : ownApi.as(viewer) });
    this.#signal = signal;
    for (const [name, source] of Object.entries(SOURCES)) {
      this.#resources.set(name, new Resource(source, this, () => this.#changed(name)));
    }
    const nowhere = document.createElement("span");
    this.watch(
      nowhere,
      ["instruments"],
      (listing) => listing.get(this.symbol) || this.select(listing.all[0]?.symbol ?? null),
    );
  }

  get instrument() {
    return this.get("instruments")?.get(this.symbol);
  }

  /** The cursor is taken before anything is read, which leaves no gap. Opening from one also brings every book. */
  async connect() {
    const { cursor } = await this.api.get("/v1/events", { cursor: "now" });
    const onDrop = () => {
      this.#connected = false;
      // A browser isn't told why a socket was refused. This read finds out whether the key still stands.
      this.reread("session");
    };
    const onMessage = (message) => {
      this.#hearing = true;
      try {
        this.#hear(message);
      } finally {
        this.#hearing = false;
      }
    };
    follow(this.api, cursor, { onMessage, onDrop, signal: this.#signal });
  }

  get(topic) {
    return this.#resources.has(topic) ? this.#resources.get(topic).value : this[topic];
  }

  /** Calls `draw` with the topics' values whenever one changes, for as long as `element` isn't hidden or removed. */
  watch(element, topics, draw) {
    this.#watchers.push({ element, topics, draw, behind: true });
    this.redraw();
    return element;
  }

  select(symbol) {
    if (symbol === this.symbol) return;
    this.symbol = symbol;
    sessionStorage.setItem("symbol", symbol ?? "");
    for (const [name, { ofSymbol }] of Object.entries(SOURCES)) if (ofSymbol) this.#resources.get(name).forget();
    this.#changed("symbol");
  }

  selectNext(step) {
    if (!this.instrument) return;
    const list = this.shortlist ?? this.get("instruments").all;
    const place = placeOf(list, this.instrument);
    const next = list[place + (step > 0 && list[place] !== this.instrument ? 0 : step)];
    if (next) this.select(next.symbol);
  }

  ask(topic, terms) {
    this.asked[topic] = terms;
    this.#resources.get(topic).forget();
    this.redraw();
  }

  reread(topic) {
    this.#resources.get(topic).expire();
    this.redraw();
  }

  /** At most once a frame, and so not at all in a background tab. */
  redraw() {
    if (this.#hearing) {
      const due = () => {
        this.#feedFrame = null;
        this.redraw();
      };
      this.#feedFrame ??= setTimeout(due, this.#drawnAt + FEED_FRAME_MS - performance.now());
      return;
    }
    this.#frame ??= requestAnimationFrame(() => {
      this.#frame = null;
      if (!this.#signal.aborted) this.#draw();
    });
  }

  #draw() {
    const failing = new Set();
    this.#drawnAt = performance.now();
    for (const watcher of this.#watchers) watcher.placed ||= watcher.element.isConnected;
    this.#watchers = this.#watchers.filter(({ element, placed }) => !placed || element.isConnected);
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
    const whileConnected = this.#late ? "late" : failing.size ? "behind" : "live";
    const link = { null: "connecting", false: "lost", true: whileConnected }[this.#connected];
    if (link !== this.link) {
      this.link = link;
      this.#changed("link");
    }
  }

  #changed(topic) {
    for (const watcher of this.#watchers) watcher.behind ||= watcher.topics.includes(topic);
    this.redraw();
  }

  #timeFeed({ at }) {
    clearTimeout(this.#late);
    const caughtUp = () => {
      this.#late = null;
      this.redraw();
    };
    this.#late = delayMs(at) > LATE_MS ? setTimeout(caughtUp, QUIET_MS) : null;
  }

  #hear(message) {
    const { type, symbol, underlying } = message;
    this.#timeFeed(message);
    if (type === "book") {
      this.books.set(symbol, message);
      return this.#changed("books");
    }
    if (type === "subscribed") {
      // Every book is about to come again, and until it has, the old one is no longer the market.
      this.books.clear();
      this.#changed("books");
      if (this.#connected === false) this.reread("session");
      this.#connected = true;
    } else if (NOTICE.test(type)) {
      this.notices = [message, ...this.notices].slice(0, MAX_NOTICES);
      this.#changed("notices");
    } else if (type === "quotes_blocked" || type === "quote_protection_set") {
      this.blocked = this.blocked
        .filter((name) => name !== underlying)
        .concat(type === "quotes_blocked" ? underlying : []);
      this.#changed("blocked");
    }
    this.turnover.hear(message);
    const own = type === "trade" && [message.buyer, message.seller].includes(this.viewer);
    for (const resource of this.#resources.values()) {
      resource.hear(message);
      if (own) resource.hear({ type: "own_trade", symbol });
    }
    this.redraw();
  }
}
