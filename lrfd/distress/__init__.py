"""The ways in which responses end a road's life, one file each, with a `NAME` and a `DISTRESS`."""
