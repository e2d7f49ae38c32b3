"""Change one key or column of a study, run each command, and see whether it counted."""

import re
from functools import cache

import numpy as np
import pandas as pd

import layered
import lrfd
from lrfd.analyses.assessment.targets import against_targets
from lrfd.models.study import inputs_of
from tests.lrfd.every_key import keys
from tests.lrfd.every_key.studies import load, with_column

# What a user acts on. Other columns may only repeat an input, which would pass for an effect.
_ANSWERS = re.compile(
    r"beta.*|damage.*|passes|(exact_|required_|lrfd_)thickness|.*cost|resistance|demand"
    r"|.*(strain|stress|deflection).*|.*(modul|thicknesses|median|low|high).*|rms"
)
_ALSO = {
    "assess": ["target_beta"],
    "design": ["thickness"],
    "calibrate": ["phi", "gamma"],
    "predict": ["value", "reliability"],
    "compare": ["npv"],
}
# These would name a key that is changed by much, whether or not it is then used.
_NOT_EVIDENCE = ("unusual-value", "truncated")


class Outcome:
    """What a command gives: its numbers and diagnostics, or its refusal."""

    def __init__(self, command, study):
        self.numbers, self.diagnostics, self.refusal = np.empty(0), [], ""
        if isinstance(study, lrfd.InputError):
            self.refusal = str(study)
            return
        analysis = lrfd.least_cost if command == "design" and study.cost else getattr(lrfd, command)
        try:
            result = analysis(study, workers=1)
        except (lrfd.InputError, layered.InputError) as error:
            self.refusal = str(error)
        except lrfd.AnalysisError:
            pass  # to have no answer is another answer
        else:
            self.numbers = _numbers(command, result)
            self.diagnostics = [x for x in result.diagnostics if x.code not in _NOT_EVIDENCE]

    def differs_from(self, before):
        """A caution is part of the verdict."""
        if any(x.severity == "caution" for x in {*self.diagnostics} ^ {*before.diagnostics}):
            return True
        if self.numbers.shape != before.numbers.shape:
            return True
        return not np.allclose(self.numbers, before.numbers, rtol=1e-7, atol=0, equal_nan=True)

    def names(self, words, before):
        """A diagnostic that was there before counts only if it says that something is idle."""
        return any(
            _mentions(x, words)
            for x in self.diagnostics
            if x not in before.diagnostics or x.code.startswith(("idle", "unused", "passed"))
        )


def _numbers(command, result):
    passed_through = result.study.sections.columns if result.study.sections else {}
    tables = [result.to_frame(name, flat=True) for name in result.tables]
    found = []
    for table in tables + (against_targets(result) if command == "assess" else []):
        for column in table:
            wanted = _ANSWERS.fullmatch(column) or column in _ALSO.get(command, [])
            if wanted and column not in passed_through:
                found.append(pd.to_numeric(table[column], errors="coerce").to_numpy(float))
    return np.concatenate(found)


def _mentions(text, names):
    """Prose may spell a key as words: "built_in_reliability" is "a reliability built in"."""

    def words_in(phrase):
        return {word.removesuffix("s") for word in re.findall(r"[a-z0-9]+", phrase.lower())}

    return any(words_in(name) <= words_in(text) for name in names)


class Walk:
    """Of one study. Each method returns by command what went wrong, or None."""

    def __init__(self, folder, document):
        self.folder, self.document = folder, document
        self.study = load(folder, document)
        self._before = {}

    def before(self, command):
        if command not in self._before:
            self._before[command] = Outcome(command, self.study)
            assert self._before[command].numbers.size, f"{command} has no answer for this study"
        return self._before[command]

    def _read(self, document):
        try:
            return load(self.folder, document)
        except lrfd.InputError as error:
            return lrfd.InputError(str(error).replace(str(self.folder), ""))

    def key(self, key, commands):
        def study_with(value):
            return self._read(keys.with_value(self.document, key.path, value))

        def refusal_of(value):
            study = study_with(value)
            return str(study) if isinstance(study, lrfd.InputError) else ""

        values = keys.other_values(key, refusal_of)
        study_at = cache(lambda index: study_with(values[index]))
        names = [key.field, str(key.path[-1]), keys.UNKNOWN_WORD]
        tables = [step for step in key.name.split(".")[:-1] if not step.isdigit()]
        # Of the choices for a key that is left out, one is what it already has.
        default = key.value is None and isinstance(values[0], bool | str)
        return {
            command: _fault(
                command,
                self.before(command),
                map(study_at, range(len(values))),
                names,
                table=tables[-1] if tables else "",
                may_be_default=default and values != [keys.UNKNOWN_WORD],
            )
            for command in commands
        }

    def column(self, heading, usual, commands):
        """Both studies have the column, so that only its value differs."""

        @cache
        def study_with(value):
            return self._read(with_column(self.folder, self.document, heading, value))

        names = [heading.partition(" (")[0].removesuffix(".cov")]
        values = [usual * scale for scale in keys.SCALES[:2]] if usual else keys.NUMBERS
        return {
            command: _fault(
                command, Outcome(command, study_with(usual)), map(study_with, values), names
            )
            for command in commands
        }


def _fault(command, before, studies, names, table="", may_be_default=False):
    """A key counts if any value of it does. A refusal counts only if no value is idle.

    names: any of them names the key. A refusal may name its `table` instead.
    """
    refusals, idle = [], 0
    for study in studies:
        after = before if before.refusal else Outcome(command, study)
        if after.refusal:
            refusals.append(after.refusal)
        elif after.differs_from(before) or after.names(names, before):
            return None
        else:
            idle += 1
    if idle > (1 if may_be_default else 0):
        return "it changes nothing, and no diagnostic names it"
    if refusals and not any(_mentions(x, [*names, table] if table else names) for x in refusals):
        return f"it is refused, but not by name: {refusals[0]}"
    return None


def inputs_in(study):
    """Each input, with the name of its key in the file."""
    for name in study.inputs:
        one = inputs_of(study)[name]
        yield one, f"{one.owner}.model.{one.key}" if one.role == "model" else name
