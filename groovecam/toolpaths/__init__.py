"""From parts to setups and the moves that cut them."""
