"""From a dealer's files, in whatever form they are kept, to one list of trades. `trade_file` has the steps."""
