import pytest

from codec.rd._equal_size import encode_to_size
from tests.rd.toys import toy
from tests.support import photo


@pytest.mark.parametrize(
    ("settings", "size_of"),
    [
        ([10, 150, 400], lambda q: 500 + q * q // 20),
        ([9, 2.5, 0.5], lambda distance: 1000 + 4000 / distance),
        ([{"q": 1.0, "x": "a"}, {"q": 9.0, "x": "a"}], lambda setting: 900 * 1.3 ** setting["q"]),
    ],
)
@pytest.mark.parametrize("target", [10, 1500, 2345, 7000, 10**6])
def test_the_size_is_met_within_the_range_of_the_settings(settings, size_of, target):
    tried = []

    def encode(_, setting):
        tried.append(setting)
        return bytes(int(size_of(setting)))

    setting, data = encode_to_size(toy(settings=settings, encode=encode), photo(8, 8), {}, target)
    sizes = [size_of(each) for each in settings]
    assert len(data) == int(size_of(setting))
    assert len(data) == pytest.approx(min(max(target, min(sizes)), max(sizes)), rel=0.015)
    assert len(tried) <= 10
