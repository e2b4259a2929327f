"""FIX 4.2 and 4.4, as an acceptor speaks them."""
