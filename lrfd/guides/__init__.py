"""Published methods, one file each. The catalogue finds every file whose name has no leading "_".

A file has `NAME`, as a study writes it; `MODELS`, a function for each response that it has a life
model for; and `PROPERTIES`, the range of each argument of those functions.
docs/life-models.md says what each coefficient was checked against.
"""
