"""Pictures, for `Result.plot` and `python -m restage.plot`."""
