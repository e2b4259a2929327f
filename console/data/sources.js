// What the console reads from the venue, and how each thing stays current. An event of a type that matches `staleOn`
// has it read again. `fold` applies an event in place of a read, and must bear one that the read already included.
// `apply` does the same to a value that changes in place. A source that is `ofSymbol` is about the selected instrument,
// and one with `concerns` hears only the events that pass it.

import { now } from "./clock.js";
import { Listing } from "./listing.js";

const TAPE_LENGTH = 200;
const RECENT = 100;
export const MAX_ORDERS = 200;
export const MAX_ALERTS = 200;
export const MAX_CHARTED = 2000;
const ALERTS = /^(alert|series_)/;
const OWN_ORDERS = /^(order_|stop_|strategy_filled|own_trade)/;

function foldTrades(wanted, length = TAPE_LENGTH) {
  return (trades, event, workspace) => {
    if (event.type === "trade_cancelled") {
      return trades.map((trade) => (trade.trade === event.trade ? { ...trade, status: "cancelled" } : trade));
    }
    if (event.type !== "trade" || !wanted(event, workspace) || trades.some(({ trade }) => trade === event.trade)) {
      return trades;
    }
    return [{ ...event, status: "standing" }, ...trades].slice(0, length);
  };
}

/** Every record that has the `status`, however old, and then the latest of the others. */
async function pendingFirst(api, path, status) {
  const [pending, recent] = await Promise.all([api.newest(path, 1000, { status }), api.newest(path, RECENT)]);
  const identity = (record) => [record.at, record.order, record.instruction].join();
  const known = new Set(pending.map(identity));
  return [...pending, ...recent.filter((record) => !known.has(identity(record)))];
}

export const SOURCES = {
  session: { read: ({ api }) => api.session(), staleOn: /^(session_|pre_opening_|no_cancel_|rulebook_|clock_)/ },
  edition: { read: ({ api }) => api.get("/v1/rules/edition"), staleOn: /^rulebook_/ },
  participants: { read: ({ ownApi }) => ownApi.all("/v1/participants"), staleOn: /^participant_/ },
  instruments: {
    read: async ({ api }) => new Listing(await api.all("/v1/instruments")),
    // A new trading day starts every volume afresh.
    staleOn: /^(session_opened|pre_opening_started)/,
    apply: (listing, event) => listing.apply(event),
  },
  everListed: {
    read: async ({ api }) => new Listing(await api.all("/v1/instruments", { delisted: true }), { keepsDelisted: true }),
    apply: (listing, event) => listing.apply(event),
  },
  tape: { read: ({ api }) => api.newest("/v1/trades", TAPE_LENGTH), fold: foldTrades(() => true) },
  symbolTrades: {
    read: async ({ api, symbol }) => (symbol ? api.newest("/v1/trades", TAPE_LENGTH, { symbol }) : []),
    fold: foldTrades(() => true),
    ofSymbol: true,
  },
  charted: {
    read: async ({ api, symbol, asked: { charted: rangeMs } }) => {
      const from = rangeMs ? new Date(now() - rangeMs).toISOString() : null;
      return symbol ? api.all("/v1/trades", { symbol, from, sort: "newest" }, MAX_CHARTED / 1000) : [];
    },
    fold: foldTrades(() => true, MAX_CHARTED),
    ofSymbol: true,
  },
  ownTrades: {
    read: ({ api }) => api.newest("/v1/trades", TAPE_LENGTH, { mine: true }),
    fold: foldTrades((trade, workspace) => [trade.buyer, trade.seller].includes(workspace.viewer)),
  },
  orders: { read: ({ api }) => api.newest("/v1/orders", MAX_ORDERS, { status: "open" }), staleOn: OWN_ORDERS },
  symbolOrders: {
    read: async ({ api, symbol }) => (symbol ? api.newest("/v1/orders", 1000, { status: "open", symbol }) : []),
    staleOn: OWN_ORDERS,
    ofSymbol: true,
  },
  positions: {
    read: ({ api }) => api.all("/v1/positions"),
    staleOn: /^(own_trade|trade_cancelled|basis_trade_)/,
    pauseMs: 1000,
  },
  firmOrders: {
    read: ({ api }) => pendingFirst(api, "/v1/firm-orders", "waiting"),
    staleOn: /^(firm_order|order_cancelled|own_trade)/,
  },
  // A counterparty isn't told that a prearranged trade ended, but it sees the trade.
  crosses: { read: ({ api }) => api.newest("/v1/crosses", RECENT), staleOn: /^(cross_|own_trade)/ },
  quota: { read: ({ api }) => api.get("/v1/strategy-quota"), staleOn: /^(quota_|session_)/ },
  calls: { read: ({ api }) => api.newest("/v1/calls", RECENT), staleOn: /^(maker_|call_)/ },
  requests: {
    read: ({ api }) => api.newest("/v1/requests", RECENT),
    staleOn: /^(guaranteed_|manual_|half_|remainder_|request_|quotes_|maker_|call_)/,
  },
  stock: { read: ({ api }) => pendingFirst(api, "/v1/stock-instructions", "sent"), staleOn: /^stock_/ },
  alerts: {
    read: ({ api, viewer }) => api.newest("/v1/alerts", RECENT, { status: viewer === "MOD" ? "open" : null }),
    staleOn: ALERTS,
  },
  foundAlerts: { read: ({ api, asked }) => api.newest("/v1/alerts", MAX_ALERTS, asked.foundAlerts), staleOn: ALERTS },
  alert: {
    read: async ({ api, asked }) => (asked.alert ? api.get(`/v1/alerts/${encodeURIComponent(asked.alert)}`) : null),
    staleOn: ALERTS,
    concerns: (event, { asked }) => event.alert === asked.alert,
  },
};
