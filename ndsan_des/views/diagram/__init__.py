"""The network as a picture, in the paper's notation."""
