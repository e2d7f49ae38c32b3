"""How a result reads: printed tables, CSV, and one self-contained HTML page."""
