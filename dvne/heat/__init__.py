"""A network's own timescales: the specific heat, its peaks, and β in the network's own units."""
