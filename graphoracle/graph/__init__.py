"""Graphs as arrays: labels, components, searches and the all-pairs metric."""
