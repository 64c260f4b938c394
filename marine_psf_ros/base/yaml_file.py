"""YAML as people type it: 045 is 45, 1e3 is 1000, and 12:30 is no number.

The launch files import this module, so it needs only the standard library and PyYAML.
"""

import re
from collections.abc import Container
from pathlib import Path
from typing import Any

import yaml

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.base.files import read_text

MAX_BYTES = 8_000_000
MAX_DEPTH = 32  # lists and blocks within each other
MAX_REPEATED = 100_000  # values that aliases add; a long text counts once for every 100 letters
WORDS = frozenset({"name", "description"})

_PLAIN = "plain"  # the tag of a value with no quotes and no tag of its own
_TAG = "tag:yaml.org,2002:"
_COLLECTIONS = (_TAG + "map", _TAG + "seq", _TAG + "python/tuple")  # yaml.dump writes the last
_SCALARS = (_TAG + "int", _TAG + "float", _TAG + "bool", _TAG + "null")
_NULLS = ("", "~", "null", "Null", "NULL")
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_MINUS_SIGNS = str.maketrans("−–", "--")  # as copied from a paper
_LONGEST_NUMBER = 100  # characters
_INTEGER = re.compile(r"[-+]?[0-9]+")
_OTHER_BASE = re.compile(r"[-+]?0(x[0-9a-fA-F]+|b[01]+)")
_REAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.inf|\.nan", re.IGNORECASE)
_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)  # as copied from a manual
_SLIPS = (
    (re.compile(r"[ -]*\w+:[^\s/\\]"), "Put a space after the colon."),
    (re.compile(r"[ -]*\w+ *:?="), "Write it as 'name: value'."),
    (re.compile(r'[^"]*"[^"]*\\'), "Put a path with backslashes in 'single quotes'."),
    (re.compile(r"[ -]*\w+: +([^\s'\"{\[][^#]*:( |$)|[@`%*])"), "Put the text in quotes."),
)


class _RefusedError(Exception):
    """Valid YAML that is refused all the same. The text ends with the remedy."""

    def __init__(self, problem: str, mark: Any) -> None:
        super().__init__(problem)
        self.line = mark.line + 1


def read_yaml(path: Path, words: Container[str] = WORDS) -> dict[str, Any]:
    """The `name: value` pairs of a YAML file, as plain Python values. Tabs count as spaces.

    The settings named in `words` are text, however much they look like a number or a switch.
    """
    text = read_text(path, MAX_BYTES)
    if re.match(r"\s*<[?!A-Za-z]", text):
        raise InputError(f"{path} is XML, not YAML. Write the settings as 'name: value' lines.")
    values = parse_yaml(text, path, words)
    if not isinstance(values, dict):
        raise InputError(f"{path} holds no settings. Write them as 'name: value' lines.")
    return values


def parse_yaml(
    text: str, source: object, words: Container[str] = WORDS, name: str = "", *, ros: bool = False
) -> Any:
    """What YAML `text` holds. `source` is for errors; `name` is the setting that it is given to.

    With `ros`, as in a ROS parameter file, repeated blocks and documents merge, and any tag passes.
    """
    mixed = re.search(r"^ *\t", text, re.MULTILINE) and re.search(r"^\t* +\w", text, re.MULTILINE)
    text = _FENCE.sub("", text.replace("\xa0", " ")).expandtabs(2)
    lines = text.split("\n")
    try:
        return _Loader(text, words, ros).read(name)
    except _RefusedError as error:
        line, problem = error.line, str(error)
    except yaml.MarkedYAMLError as error:
        line, problem = _explain(error, lines)
        if mixed:
            problem += " Indent with spaces or with tabs, not both."
    except yaml.YAMLError:
        raise InputError(f"{source} is not YAML text. Save it as plain text.") from None
    raise InputError(f"{source}{f', line {line}' * (len(lines) > 1)}: {problem}")


def parse_list(text: str, name: str) -> Any:
    """A list that was typed on the command line, for the setting `name`."""
    try:
        return parse_yaml(text, f"'{name}'", name=name)
    except InputError as error:
        raise InputError(f"{error} Write a list as [1, 2, 3].") from None


def _explain(error: yaml.MarkedYAMLError, lines: list[str]) -> tuple[int, str]:
    """The line and the remedy. A parser often notices a slip only on the line after it."""
    at = error.problem_mark.line if error.problem_mark else 0
    began = error.context_mark.line if error.context_mark else at - 1
    for index in (at, began):
        for slip, remedy in _SLIPS:
            if 0 <= index < len(lines) and slip.match(lines[index][:200]):
                return index + 1, f"cannot read {lines[index].strip()[:60]!r}. {remedy}"
    if re.search("flow (seq|map)|quoted", error.context or ""):
        return began + 1, f"{error.problem}. Check the brackets, commas and quotes from there on."
    return at + 1, f"{error.problem}. Correct the YAML there."


def _plain(text: str) -> Any:
    """An unquoted value that is not known to be text."""
    if text.lower() in _TRUTHS:
        return _TRUTHS[text.lower()]
    if len(text) > _LONGEST_NUMBER or text.startswith("_"):
        return text
    number = text.translate(_MINUS_SIGNS).replace("_", "")
    if _INTEGER.fullmatch(number):
        return int(number)
    if _OTHER_BASE.fullmatch(number):
        return int(number, 0)
    if _NOT_FINITE.fullmatch(number):
        return float(number.replace(".", ""))
    return float(number) if _REAL.fullmatch(number) else text


class _Loader(yaml.SafeLoader):
    """Keeps to the limits while it parses, and then gives each value its type."""

    def __init__(self, text: str, words: Container[str], ros: bool) -> None:
        super().__init__(text)
        self._words, self._ros = words, ros
        self._depth = self._repeated = 0
        self._extent: dict[yaml.Node, tuple[int, int]] = {}  # values and levels, aliases expanded

    def read(self, name: str) -> Any:
        found = None
        while self.check_node():
            node: Any = self.get_node()
            value = self._value(node, name in self._words)
            if found is None:
                found = value
            elif value is not None and self._ros:
                found = _joined(found, value, node)
            elif value is not None:
                raise _RefusedError("a second document begins. Remove its '---'.", node.start_mark)
        return found

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        if kind is yaml.ScalarNode and implicit[0] and value != "<<":
            return _PLAIN
        return super().resolve(kind, value, implicit)

    def compose_node(self, parent: Any, index: Any) -> Any:
        event = self.peek_event()
        if not isinstance(event, yaml.AliasEvent):
            self._check_depth(isinstance(event, yaml.CollectionStartEvent), event.start_mark)
            self._depth += 1
            node = super().compose_node(parent, index)
            self._depth -= 1
            self._measure(node)
            return node
        node = super().compose_node(parent, index)
        if node not in self._extent:
            problem = f"the alias *{event.anchor} is inside itself. Write the values out."
            raise _RefusedError(problem, event.start_mark)
        values, levels = self._extent[node]
        self._check_depth(levels, event.start_mark)
        self._repeated += values
        if self._repeated > MAX_REPEATED:
            problem = f"aliases repeat more than the limit of {MAX_REPEATED:,} values. Use fewer."
            raise _RefusedError(problem, event.start_mark)
        return node

    def _check_depth(self, levels: int, mark: Any) -> None:
        if self._depth + levels > MAX_DEPTH:
            problem = f"the nesting is deeper than the limit of {MAX_DEPTH} levels. Flatten it."
            raise _RefusedError(problem, mark)

    def _measure(self, node: Any) -> None:
        if isinstance(node, yaml.ScalarNode):
            self._extent[node] = 1 + len(node.value) // 100, 0
            return
        children = node.value
        if isinstance(node, yaml.MappingNode):
            _check_names(node, may_repeat=self._ros)
            children = [child for pair in node.value for child in pair]
        values = sum(self._extent[child][0] for child in children)
        levels = max((self._extent[child][1] for child in children), default=0)
        self._extent[node] = values + 1, levels + 1

    def _value(self, node: Any, is_text: bool) -> Any:
        if node.tag == _PLAIN:
            return None if node.value in _NULLS else node.value if is_text else _plain(node.value)
        known = self._ros or node.tag in _COLLECTIONS
        if isinstance(node, yaml.SequenceNode) and known:
            return [self._value(item, is_text) for item in node.value]
        if isinstance(node, yaml.MappingNode) and known:
            return self._block(node)
        if isinstance(node, yaml.ScalarNode):
            if node.tag == _TAG + "str":
                return node.value
            if self._ros or node.tag in _SCALARS:
                return None if node.value in _NULLS else _plain(node.value)
        tag = node.tag.replace(_TAG, "!!")[:60]
        problem = f"the tag {tag!r} is not read. Write a plain value, or put the text in quotes."
        raise _RefusedError(problem, node.start_mark)

    def _block(self, node: yaml.MappingNode) -> dict[str, Any]:
        """Its own values, over those that `<<` brings in; of these the first wins."""
        own: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        for key, child in node.value:
            value = self._value(child, key.value in self._words)
            if key.tag != _TAG + "merge":
                own[key.value] = _joined(own[key.value], value, key) if key.value in own else value
                continue
            for block in value if isinstance(value, list) else [value]:
                if not isinstance(block, dict):
                    raise _RefusedError("'<<' takes a block. Give it an *alias.", key.start_mark)
                inherited = block | inherited
        return inherited | own


def _joined(first: Any, second: Any, where: yaml.Node) -> Any:
    """Two blocks of one name as one. They must agree wherever both give a value."""
    if isinstance(first, dict) and isinstance(second, dict):
        for name, value in second.items():
            first[name] = _joined(first[name], value, where) if name in first else value
    elif first != second:
        problem = f"a name is set twice, to {first!r:.30} and to {second!r:.30}. Keep one."
        raise _RefusedError(problem, where.start_mark)
    return first


def _check_names(block: yaml.MappingNode, may_repeat: bool) -> None:
    """Refuse a repeated name, of which YAML would keep the last, and a name that is a slip."""
    seen = set()
    before = None
    for key, value in block.value:
        if not isinstance(key, yaml.ScalarNode):
            problem = "a list or a block stands in place of a name. Write 'name: value'."
            raise _RefusedError(problem, key.start_mark)
        if block.flow_style and value.value == "":
            _check_bare_name(key, before)
        if key.value in seen and not may_repeat:
            raise _RefusedError(f"{key.value[:60]!r} is set twice. Keep one.", key.start_mark)
        seen.add(key.value)
        before = value


def _check_bare_name(key: yaml.ScalarNode, before: yaml.Node | None) -> None:
    """Within braces, `length: 2,5` and `length:2` each parse as a name without a value."""
    if isinstance(before, yaml.ScalarNode) and before.value[-1:].isdigit():
        adjoins = key.start_mark.index == before.end_mark.index + 1
        if adjoins and key.value[:1].isdigit():
            raise _RefusedError(comma_remedy(f"{before.value},{key.value}"[:60]), key.start_mark)
    if key.tag == _PLAIN and ":" in key.value:
        problem = f"cannot read {key.value[:60]!r}. Put a space after the colon."
        raise _RefusedError(problem, key.start_mark)


def comma_remedy(number: str) -> str:
    """What to say of a number with a comma in it."""
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", number):
        return f"{number!r} has a decimal comma or a thousands comma. Use a point, or leave it out."
    point = number.replace(".", "").replace(",", ".")
    return f"{number!r} has a decimal comma. Write it with a point, as {point!r}."
