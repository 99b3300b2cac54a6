import itertools

import pytest

from ps_study.common.fingerprint import digest_sources

SOURCE = '''
"""A module."""
import math
SCALE = 2
OTHER = 3

def helper(x):
    """Help."""
    return SCALE * x

def wanted(x):
    return helper(x) + 1

def unrelated(x):
    return OTHER - x
'''


@pytest.mark.parametrize(
    ("old", "new", "file_changes", "function_changes"),
    [
        ("A module.", "Another.", False, False),
        ('    """Help."""\n', "    # Help.\n\n", False, False),
        ("helper(x) + 1", "(helper( x )\n + 1)", False, False),
        ("OTHER - x", "OTHER + x", True, False),
        ("OTHER = 3", "OTHER = 4", True, False),
        ("+ 1", "+ 2", True, True),
        ("SCALE * x", "SCALE / x", True, True),
        ("SCALE = 2", "SCALE = 2.0", True, True),
        ("import math", "import cmath as math", True, True),
        ("+ 1", "+", True, True),
    ],
)
def test_what_counts_as_an_edit(tmp_path, old, new, file_changes, function_changes):
    (tmp_path / "a.py").write_text(SOURCE)
    (tmp_path / "b.py").write_text(SOURCE.replace(old, new))
    a, b, a_wanted, b_wanted = (
        digest_sources([f"{tmp_path / name}{part}"])
        for part, name in itertools.product(["", "::wanted"], ["a.py", "b.py"])
    )
    assert (a != b, a_wanted != b_wanted) == (file_changes, function_changes)
