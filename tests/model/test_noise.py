import json
import pickle
import random
import warnings
from decimal import Decimal
from fractions import Fraction

import pytest

from ipcheck import InputWarning, Instance
from ipcheck.formats.instance_json import instance_text
from ipcheck.formats.reader import read

pytestmark = pytest.mark.filterwarnings("error")
PLAIN = {"A": [[10, 19]], "c": [5, 7], "b": [29]}


@pytest.mark.parametrize(
    ("noisy", "meant"),
    [
        ({"b": [0.29 * 100]}, {}),
        ({"b": [29.000000000000004], "relations": ">="}, {"relations": ">="}),
        ({"b": [0.29 * 100], "relations": "="}, {"relations": "="}),
        ({"b": [0.3 - 0.1 - 0.2]}, {"b": [0]}),
        ({"A": [[1.1 * 3, 0.1 + 0.2]]}, {"A": [[3.3, 0.3]]}),
        ({"A": [[0.666666666667, 1]], "b": [7.33333333333]}, {"A": [["2/3", 1]], "b": ["22/3"]}),
        ({"A": [[1234.5678000000002, 1]]}, {"A": [[1234.5678, 1]]}),
        ({"c": [5, 22 / 3], "constant": 0.1 + 0.2}, {"c": [5, "22/3"], "constant": 0.3}),
        ({"c": [5, 7.33333333333333], "b": [290]}, {"c": [5, "22/3"], "b": [290]}),
        ({"upper": 0.29 * 100, "lower": 1.0000000000000002}, {"upper": 29, "lower": 1}),
    ],
)
def test_noise_is_read_as_the_number_meant(noisy, meant):
    with pytest.warns(InputWarning, match="float noise") as caught:
        inst = Instance(**PLAIN | noisy)
    assert inst == Instance(**PLAIN | meant)
    assert [warning.filename for warning in caught] == [__file__]


def test_exact_numbers_and_real_differences_stay():
    almost = Decimal("28.999999999999996")
    for b in (almost, Fraction(almost), 28.9999999, 28.7654321012345):
        assert Instance(**PLAIN | {"b": [b]}).b.tolist() == [28]
    assert Instance(**PLAIN | {"c": [5, 7.33333333333]}).c[1] == 7.33333333333
    for minimize in (False, True):
        assert Instance([[1]], [1234567890123.01], [1], minimize=minimize).c[0] == 1234567890123.01
    assert Instance([[1]], [Decimal(1) / 3], [2]) != Instance([[1]], ["1/3"], [2])


@pytest.mark.parametrize("seed", range(60))
def test_round_trips_change_nothing_and_do_not_warn(tmp_path, seed):
    rng = random.Random(seed)

    def numbers(count):
        ratio = rng.randint(1, 99) / rng.choice([3, 7, 10, 97])
        kinds = [ratio, float(f"{ratio:.12g}"), Fraction(f"{ratio:.12g}"), rng.random() * 50, 4]
        return rng.choices(kinds, k=count)

    with warnings.catch_warnings(action="ignore"):
        inst = Instance(
            [numbers(3), numbers(3)],
            [float(number) for number in numbers(3)],
            [100 * number for number in numbers(2)],
            relations=rng.choice(["<=", ">="]),
            name="m",
        )
    path = tmp_path / "m.json"
    path.write_text(instance_text(inst))
    for copy in (inst.replace(), pickle.loads(pickle.dumps(inst)), read(path)):
        assert (copy.scales, copy.units) == (inst.scales, inst.units)
        assert json.loads(instance_text(copy)) == json.loads(instance_text(inst))


def test_equal_instances_have_equal_hashes_however_their_values_were_given():
    one, other = (
        Instance([[1]], [c], [2], relations=">=", minimize=True)
        for c in (0.738291645017, Fraction("0.738291645017"))
    )
    assert len({one, other}) == 1


@pytest.mark.parametrize("tiny", [1.2345678901234567e-300, 1.2345678901234567e-170, 4.9e-324])
@pytest.mark.filterwarnings("ignore::ipcheck.InputWarning")
def test_a_long_number_near_the_end_of_a_floats_range_is_kept(tiny):
    assert Instance([[tiny, 2]], [1, 1], [3]).A.tolist() == [[tiny, 2]]
