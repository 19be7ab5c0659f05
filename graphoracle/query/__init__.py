"""The query algorithms, and the Oracle that users hold."""
