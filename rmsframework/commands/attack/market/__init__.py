"""The attacker of the whole market, whose goal is one of the market's measures."""
