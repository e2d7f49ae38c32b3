"""The largest responses under wheel loads, for batches of sections, with derivatives."""
