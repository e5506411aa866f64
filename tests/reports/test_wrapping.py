from hypothesis import given
from hypothesis import strategies as st

from reports.wrapping import columns, wrap


def test_japanese_breaks_between_characters_but_not_in_a_number_or_before_a_stop():
    assert wrap("指標は3.09です。余寿命（年）", 8) == ["指標は", "3.09で", "す。余寿", "命（年）"]


@given(st.text("ab 1.橋、。（）", max_size=80), st.integers(2, 30))
def test_no_line_is_too_wide_and_no_character_is_lost(text, width):
    lines = wrap(" ".join(text.split()), width)
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
    assert max(map(columns, lines)) <= width
