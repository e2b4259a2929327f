"""The bounds on what the machines do for one input. They decide events, so changing one changes `VERSION`."""

from typing import Final

#: The trades that one command, or one cross's deadline, makes in the books, with those of the stops that it elects.
#: A self-trade prevented counts as one.
MAX_TRADES: Final = 20_000
#: The steps that it spends on implied prices and leg prices. A step takes well under a microsecond.
MAX_PRICING_STEPS: Final = 2_000_000
#: The trades that elected stops and resting strategy orders make after an opening or a halt.
MAX_TRADES_ON_OPENING: Final = 10 * MAX_TRADES
#: Each slice of a hidden quantity is a trade.
MAX_SLICES: Final = 1000
#: The venue's own large work goes on in the next entry once an entry has this many events.
ENTRY_EVENTS: Final = 2000
#: For each participant on each shard. They bound what a close or a suspension has to cancel.
MAX_OPEN_ORDERS: Final = 1_000_000
MAX_FIRM_ORDERS_A_SESSION: Final = 50_000
MAX_CONNECTIONS: Final = 100
#: The entries of one bulk quote, whatever a rulebook allows.
MAX_QUOTES: Final = 1000
#: The requests that a participant's strategies earn back in a day. Each live strategy adds to the cost of its legs.
MAX_STRATEGY_CREDITS: Final = 1000
#: The trades that one report of a series cancels.
MAX_REPORTED_TRADES: Final = 20_000
#: The steps of an alert's evidence, and the views of the book in it.
MAX_TIMELINE: Final = 500
MAX_BOOKS: Final = 50
#: The owners, or pairs of owners, that one detector remembers on one shard. The longest idle is forgotten first.
MAX_WATCHED: Final = 20_000
