"""Times diffrax and heyoka against Restage; see scripts/bench-python-peers."""
