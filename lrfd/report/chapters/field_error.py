"""The report of `estimate_error`, for a distress."""

from collections.abc import Iterator

from lrfd.analyses.field_error import FieldEstimate
from lrfd.report.chapter import Chapter
from lrfd.report.equations import Equation
from lrfd.report.verdict import Verdict


class FieldChapter(Chapter[FieldEstimate], of=FieldEstimate):
    title = "A model of distress, against real roads"

    def verdict(self) -> Verdict:
        first = dict(self.result.to_frame().iloc[0])
        model, regression, *_ = self.result.to_frame("validation").to_dict("records")
        headline = (
            f"On sites that the fit has not seen, its 90% band holds {model['coverage']:.0%} of "
            f"the last surveys of {first['mode']}."
        )
        lines = [
            f"The rms error of their logarithm is {model['log_error']:.2f}. That of a regression "
            f"on age and traffic is {regression['log_error']:.2f}.",
            f"It is from {self.result.source}.",
            "The checks below are by the study as it was given, without this fit.",
        ]
        return Verdict("result", headline, lines, first)

    def equations(self) -> Iterator[Equation]:
        yield Equation(
            "The fit",
            "",
            "The scatters are by restricted maximum likelihood. The power on the model is 1 ± 0.25 "
            "by the mechanics, and is updated by the contrasts between the sections of each site.",
        )
