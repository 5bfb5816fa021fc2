"""The attacker of one agent's reputation, for the goals slander, promote and exploit."""
