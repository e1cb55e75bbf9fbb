"""The tables of docs/papers.md are what the command prints."""

import re

import pytest

from examples.papers.__main__ import main
from examples.papers.studies import CONFIGS
from examples.papers.tables import TABLES, markdown

PAGE = CONFIGS.parents[1] / "docs" / "papers.md"
NUMBER = re.compile(r"<?(-?\d+(?:\.(\d+))?)")


@pytest.mark.parametrize("name", TABLES)
def test_the_page_has_the_figures_that_come_out_today(name, studies):
    fresh = markdown(TABLES[name](studies))
    advice = f"Update docs/papers.md, and the text round this table, with:\n{fresh}"
    heading = fresh.splitlines()[0]
    blocks = PAGE.read_text(encoding="utf-8").split("\n\n")
    (shown,) = [block for block in blocks if block.startswith(heading)]
    assert NUMBER.sub("#", shown) == NUMBER.sub("#", fresh), advice
    for (old, decimals), (new, _) in zip(NUMBER.findall(shown), NUMBER.findall(fresh), strict=True):
        # The last digit may round the other way on another machine.
        assert float(old) == pytest.approx(float(new), abs=1.5 * 10.0 ** -len(decimals)), advice


def test_a_table_whose_data_is_missing_is_left_out_and_the_next_is_printed(tmp_path, capsys):
    main(str(tmp_path), "vix", "theory")
    printed = capsys.readouterr()
    assert "vix is left out" in printed.err
    assert "VIX_History.csv" in printed.err
    assert "57.42 (57.42)" in printed.out
