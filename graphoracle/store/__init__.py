"""The oracle file, and the only SQL that touches it. docs/format.md describes the format."""
