"""From a graph to landmarks, outliers and a lower bound."""
