"""Published methods, one file each. The catalogue finds every file whose name has no leading "_".

A file has `NAME`, as a study writes it; `MODELS`, a function for each response that it has a life
model for, or for a (response, material); and `PROPERTIES`, the `Range`, `Level` or `Choice` of each
argument of those functions. One with a `Range` is an input, and arrives as a SymPy symbol where it
varies.

A whole method also has its `TITLE`, and any of these:

- rules for moduli: `subgrade_modulus` with its `GREATEST_SUBGRADE`, `effective_modulus` with its
  `HALF_SPACE_DEFLECTION`, `granular_modulus` with its `granular_breaches`, `sublayer_moduli` and an
  `ANISOTROPY`, and their `PRINTED_MODULI` for the sheet;
- `breaches(job)` and `thickness_breaches(job)`, which give each of its rules that a `Job` breaks;
- `not_made(job)`, which names each of its checks that the job leaves out.

docs/life-models.md says what each coefficient was checked against.
"""
