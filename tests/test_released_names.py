"""Every public name of every release still exists, and takes the same arguments in their order."""

import inspect
import pkgutil
from pathlib import Path

RELEASED = Path(__file__).with_name("released-names.txt").read_text("utf-8").splitlines()


def test_released_names_and_their_arguments_remain():
    lost = []
    for name, *arguments in map(str.split, RELEASED):
        found = pkgutil.resolve_name(name)
        if arguments:
            taken = [x for x in inspect.signature(found).parameters if x in arguments]
            lost += [name] if taken != arguments else []
    assert lost == []
