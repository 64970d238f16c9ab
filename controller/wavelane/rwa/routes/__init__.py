"""Routes through the network, whatever is lit on it."""
