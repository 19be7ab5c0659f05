"""Each kind of oracle, from its name to its tables, and the choice among them."""
