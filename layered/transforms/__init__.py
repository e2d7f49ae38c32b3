"""From wavenumbers to distances: the Hankel transform, its series within a wall, and rules."""
