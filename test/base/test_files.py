"""Text is read whatever its encoding, and an interrupted write loses nothing."""

import pytest

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.files import atomic_path, parse_json, read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_line_ends(encoding, tmp_path):
    (tmp_path / "a").write_bytes("Sørbuøya\r\nAgdenes\r".encode(encoding))
    assert read_text(tmp_path / "a") == "Sørbuøya\nAgdenes\n"


def test_one_stray_byte_does_not_garble_the_accents(tmp_path):
    (tmp_path / "a").write_bytes("Sørbuøya ".encode() + b"\xff.")
    assert read_text(tmp_path / "a").startswith("Sørbuøya")


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    (tmp_path / "a.txt").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_path(tmp_path / "a.txt") as partial:
        partial.write_text("ne")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_json_is_read_up_to_its_limit_and_brackets_in_text_do_not_count():
    inside = "[" * 99 + '"\\"' + "[" * 200 + '"' + "]" * 99
    assert list(parse_json(f'{{"a": {inside}}}', "file")) == ["a"]
    for deep in (f'{{"a": [{inside}]}}', "[" * 50_000):
        with pytest.raises(InputError, match="limit of 100 levels"):
            parse_json(deep, "file")
    for damaged in ("[]", '{"a": 1', '"\\'):
        with pytest.raises(InputError, match="damaged"):
            parse_json(damaged, "file")
