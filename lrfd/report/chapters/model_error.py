"""The report of `estimate_error`."""

from collections.abc import Iterator
from functools import partial

from lrfd.analyses.model_error import ErrorEstimate
from lrfd.report.chapter import Chapter
from lrfd.report.equations import Equation
from lrfd.report.verdict import Verdict
from lrfd.report.words import Row


class ErrorChapter(Chapter[ErrorEstimate], of=ErrorEstimate):
    title = "A life model's error"

    def verdict(self) -> Verdict:
        row: Row = self.result.to_frame("error").to_dict("records")[0]
        text = partial(self.words.text, row)
        headline = f"For {row['mode']}, the median is {text('median')} and the COV {text('cov')}."
        lines = [
            f"With {row['confidence']:.0%} confidence, the median is {text('median_low')} to "
            f"{text('median_high')}, and the COV {text('cov_low')} to {text('cov_high')}.",
            f"{row['failed']:,} of {row['sections']:,} sections have failed.",
        ]
        return Verdict("result", headline, lines, dict(self.result.to_frame().iloc[0]))

    def equations(self) -> Iterator[Equation]:
        yield Equation(
            "Likelihood",
            "L = Π f(D) over failed roads * Π (1 − F(D)) over sound ones",
            "f and F are the lognormal error's. D is the damage with no error, and each term is "
            "averaged over the scatter of the layers. The intervals are from the profile "
            "likelihood.",
        )
