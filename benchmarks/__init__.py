"""Times polgrowth beside its peers: `make bench`."""
