"""Tables in CSV files and workbooks: sections, axles and spectra."""
