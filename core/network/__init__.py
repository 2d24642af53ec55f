"""The network model, how it is built from utility data, and its checks."""
