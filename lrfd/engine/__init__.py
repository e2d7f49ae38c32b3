"""From inputs to responses, damage, beta and thickness, for a batch of sections."""
