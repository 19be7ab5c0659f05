"""Exact hub labels: pruned landmark labelling, in an order learnt from sampled trees."""
