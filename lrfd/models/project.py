"""Whose job a study is, for the title block of its calculation sheet."""

from dataclasses import dataclass

from lrfd.errors import InputError


@dataclass(frozen=True)
class Project:
    """The title block of a study's calculation sheet. What is left out stays blank, to fill in.

    Parameters
    ----------
    name, client, date, prepared_by, checked_by : str
        Each is printed as it is written.

    Examples
    --------
    >>> import lrfd
    >>> from dataclasses import replace
    >>> project = lrfd.Project("Ring road, stage 2", date="2026-03-01")
    >>> study = replace(lrfd.load_example("india"), project=project)
    >>> "Ring road, stage 2" in lrfd.assess(study).to_html()
    True
    """

    name: str = ""
    client: str = ""
    date: str = ""
    prepared_by: str = ""
    checked_by: str = ""

    def __post_init__(self) -> None:
        for key, value in vars(self).items():
            if not isinstance(value, str):
                raise InputError(f"project.{key} is {value!r:.60}, but must be text")
