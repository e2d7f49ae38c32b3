"""Published methods, one file each. The catalogue finds every file whose name has no leading "_".

A file has `NAME`, as a study writes it; `MODELS`, a function for each response that it has a life
model for, or for a (response, material); and `PROPERTIES`, the `Range`, `Level` or `Choice` of each
argument of those functions. One with a `Range` is an input, and arrives as a SymPy symbol where it
varies. A file may have rules for moduli: `subgrade_modulus` and `granular_modulus`.
docs/life-models.md says what each coefficient was checked against.
"""
