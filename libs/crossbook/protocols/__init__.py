"""Wire protocols, as tables of layouts, codecs and session rules. None has a clock, a socket or a trading rule."""
