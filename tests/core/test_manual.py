import re

from ps_study.common.layout import ROOT


def test_the_examples_of_the_manual_run():
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "solver.md").read_text(), re.S)
    names = {}
    exec("\n".join(blocks), names)
    assert names["optimizer"].done
