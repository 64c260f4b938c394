"""YAML as people type it, and its limits."""

import math

import pytest
import yaml

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.folders import config_dir
from marine_psf_ros.base.yaml_file import MAX_BYTES, MAX_DEPTH, parse_yaml, read_yaml


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("045", 45),
        ("-010", -10),
        ("090", 90),
        ("045.5", 45.5),
        ("!!int 045", 45),
        ("1e3", 1000.0),
        ("2.5E-2", 0.025),
        ("-.5", -0.5),
        ("+5.", 5.0),
        ("−0.72", -0.72),
        ("1_000", 1000),
        ("0x1F", 31),
        ("-.inf", -math.inf),
        ("12:30", "12:30"),
        ("2024-13-45", "2024-13-45"),
        ("'045'", "045"),
        ("9" * 5000, "9" * 5000),
        ("no", False),
        ("On", True),
        ("=", "="),
        ("~", None),
        ("[0,0, 010,5]", [0, 0, 10, 5]),
        ("!!python/tuple [1, 2]", [1, 2]),
        ("{on: 1,no: 2}", {"on": 1, "no": 2}),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_value_is_what_was_meant(typed, meant):
    value = parse_yaml(f"x: {typed}", "file")["x"]
    assert (value, type(value)) == (meant, type(meant))


@pytest.mark.parametrize(
    "typed", ["no", "true", "045", "1e3", "1.10", "12:30", "2,5", "2024-01-05"]
)
def test_text_stays_as_it_was_typed(typed):
    values = parse_yaml(f"name: {typed}\nblock:\n  files:\n  - {typed}", "file", {"name", "files"})
    assert values == {"name": typed, "block": {"files": [typed]}}


def test_aliases_and_merges_give_independent_copies():
    text = "```yaml\n---\na: &a {x: 1, y: [2]}\nb: &b {<<: *a, x: 3}\nc: {<<: *b}\nd: *b\n---\n```"
    values = parse_yaml(text, "file")
    assert values == {"a": {"x": 1, "y": [2]}} | {name: {"x": 3, "y": [2]} for name in "bcd"}
    assert values["a"]["y"] is not values["b"]["y"]


def test_a_ros_file_may_repeat_a_block_but_not_contradict_itself():
    text = "n: {p: {a: 010, a: 10}}\nn: {p: {b: !!python/x [1]}}\n---\nm: {c: !x 2}\n"
    assert parse_yaml(text, "f", ros=True) == {"n": {"p": {"a": 10, "b": [1]}}, "m": {"c": 2}}
    with pytest.raises(InputError, match="line 5: a name is set twice, to 2 and to 3"):
        parse_yaml(text + "m: {c: 3}", "f", ros=True)


def test_of_merged_blocks_the_first_wins():
    text = "a: &a {x: 1}\nb: &b {x: 2, y: 2, z: 2}\nc: {z: 3, <<: [*a, *b]}"
    assert parse_yaml(text, "file") == yaml.safe_load(text)


def test_the_shipped_files_mean_what_they_mean_to_any_parser():
    paths = list(config_dir().glob("*/*.yaml"))
    assert paths
    for path in paths:
        assert read_yaml(path) == yaml.safe_load(path.read_text("utf-8"))


def chain(first, link, count):
    links = (f"a{n}: &a{n} {link.replace('*', f'*a{n - 1}')}" for n in range(1, count))
    return "\n".join([f"a0: &a0 {first}", *links])


REFUSED = {
    "comma": ("a: 1\nhull: {length: 2,5, beam: 0,5}", "line 2: '2,5' has a decimal comma.*'2.5'"),
    "thousands": ("a: {steps: 1,000,000}", "thousands comma"),
    "no space in braces": ("a: {length:2.5}", "space after the colon"),
    "no space": ("a: 1\nlength:2.5\nb: 2", "line 2.*space after the colon"),
    "no space at first": ("a:\n  length:2.5\n  b: 2", "line 2.*space after the colon"),
    "equals": ("a: 1\nlength = 2.5\n", "line 2.*'name: value'"),
    "colon in text": ("description: Otter: the small one\n", "line 1.*in quotes"),
    "backslash": ('chart: "C:\\charts\\x.geojson"\n', "single quotes"),
    "open bracket": ("a: 1\nb: [1, 2\nc: 3\n", "line 2.*brackets"),
    "twice": ("a: 1\na: 2", "line 2: 'a' is set twice"),
    "two documents": ("a: 1\n---\na: 2", "second document"),
    "list as name": ("[a]: 1", "in place of a name"),
    "code": ("a: !!python/object/apply:os.getcwd []", "tag"),
    "binary": ("a: \x01", "not YAML text"),
    "empty": ("# nothing", "holds no settings"),
    "brackets": ("a: " + "[" * 50_000 + "]" * 50_000, "limit of 32 levels"),
    "dashes": ("- " * 50_000, "limit of 32 levels"),
    "deep by aliases": (chain("[]", "[*]", 2000), "limit of 32 levels"),
    "ninefold aliases": (chain("x", f"[{'* ,' * 9}]", 12), "limit of 100,000 values"),
    "ninefold merges": (chain("{x: 1}", f"{{<<: [{'* ,' * 9}]}}", 12), "limit of 100,000 values"),
    "long text repeated": (chain("x" * 20_000, f"[{'* ,' * 9}]", 4), "limit of 100,000 values"),
    "XML": ('<?xml version="1.0"?>\n<launch/>', "is XML"),
    "merged number": ("<<: 1", "takes a block"),
    "tabs and spaces": ("a:\n    b: 1\n\tc: 2", "spaces or with tabs"),
    "circle": ("a: &a [*a]", "inside itself"),
    "size": ("#" * (MAX_BYTES + 1), "limit of 8 MB"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_a_bad_file_gets_one_short_line(tmp_path, kind):
    text, says = REFUSED[kind]
    path = tmp_path / "file.yaml"
    path.write_text(text, "utf-8")
    with pytest.raises(InputError, match=says) as caught:
        read_yaml(path)
    message = str(caught.value).removeprefix(str(path))
    assert "\n" not in message and len(message) < 160


def test_nesting_up_to_the_limit_is_read():
    text = "[" * MAX_DEPTH + "1" + "]" * MAX_DEPTH
    assert str(parse_yaml(text, "file")) == text
    with pytest.raises(InputError, match="limit"):
        parse_yaml(f"[{text}]", "file")
