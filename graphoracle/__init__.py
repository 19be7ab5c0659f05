"""Small, optimised distance oracles for graphs, stored in SQLite."""
