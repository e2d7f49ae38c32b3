"""One module or folder for each command, with its result and the description of its tables."""
