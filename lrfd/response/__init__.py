"""Response models: from layers and loads to strains, stresses and deflections."""
