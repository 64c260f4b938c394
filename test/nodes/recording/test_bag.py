"""A bag's metadata is held to the limits of every other YAML file."""

import json

import pytest

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.nodes.recording.bag import Bag

MERGES = "a0: &a0 {x: 1}\n" + "".join(
    f"a{n + 1}: &a{n + 1} {{<<: [{f'*a{n} ,' * 9}]}}\n" for n in range(11)
)


@pytest.mark.parametrize(
    "text",
    ["[" * 50_000, MERGES, json.dumps({"topics": [{"offered_qos_profiles": MERGES}]})],
    ids=["brackets", "aliases", "aliases in a text"],
)
def test_metadata_past_a_limit_is_refused(tmp_path, text):
    (tmp_path / "metadata.yaml").write_text(text)
    with pytest.raises(InputError, match="the limit of"), Bag(tmp_path):
        pass
