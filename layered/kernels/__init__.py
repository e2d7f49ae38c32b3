"""The layers' solution at given wavenumbers, and how it is compiled."""
