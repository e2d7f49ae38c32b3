"""From the slices' responses to the mesh's, for the price of a few meshes.

A section's central inputs pick an anchor. The mesh is solved there, and one step either way along
each input that the samples move. A smooth curve through each three points then gives every sample
its own correction: a factor on a vertical response, and a sum to add to a horizontal one, which
may pass through zero.

Anchors lie on a lattice of those steps, so that seasons, axles and trial thicknesses share their
meshes. Along the thickness of the first layer that has a law, the two nearest are blended. While a
search sizes another layer they are blended along that, which keeps beta continuous.
"""
