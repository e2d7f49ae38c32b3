"""From a survey's basins to a posterior for each station."""
