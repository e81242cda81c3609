"""The immutable network, its graph, its dc equations, and how it shares an imbalance."""
