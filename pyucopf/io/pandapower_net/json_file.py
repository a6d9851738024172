"""Reading a net's JSON file without letting it choose what is imported, built or opened.

``pandapower.from_json`` imports whatever module a ``_module`` key names, also inside a table's cells, hands a
table's other keys to ``pandas.read_json``, and opens a table that is given as a path. So it only gets to see a
copy that has been parsed, checked and written out again here.
"""

import json
import re
from pathlib import Path
from typing import Any

from ...errors import InputError
from ..files.text import read_text
from .controls import CONTROLLERS, TARGETS
from .shared import quiet_pandapower

_NET = "pandapower.auxiliary.pandapowerNet"
_TABLE = re.compile(r"pandas(\.core\.frame)?\.DataFrame|pandas(\.core\.series)?\.Series")
_VALUE = re.compile(r"numpy\.(array|bool_?|u?int(8|16|32|64)|float(16|32|64))|builtins\.(tuple|set|frozenset)")
_NEVER_BUILT = re.compile(r"(pandapower\.(control|protection|timeseries)|geopandas|shapely)\.")
_KEYS = {"_module", "_class", "_object", "dtype"}
_TABLE_KEYS = _KEYS | {"orient", "typ", "is_multiindex", "is_multicolumn"}
_TABLE_KEYS |= {"index_name", "index_names", "column_name", "column_names"}


def read_net(path: Path) -> Any:
    """The net in a file written by ``pandapower.to_json``, without its geometry. No controller object is built."""
    try:
        document = json.loads(read_text(path))
        if isinstance(document, dict) and document.get("format") == "pyucopf-result":
            raise InputError(f"{path}: this is a result file, not a case. It is for verify, report and export.")
        if _type_name(document) != _NET:
            raise InputError(f"{path}: this JSON file is not a pandapower net. Save one with pandapower.to_json.")
        fields = document.get("_object")
        fields = json.loads(fields) if isinstance(fields, str) else fields
        if (
            not isinstance(fields, dict)
            or _type_name(fields)
            or not _TABLE.fullmatch(_type_name(fields.get("bus")))
        ):
            raise InputError(f"{path}: this pandapower net has no bus table.")
        kept = {key: _checked(value, f"{path}, {key}") for key, value in fields.items() if "geodata" not in key}
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not valid JSON ({error.msg}).") from None
    except RecursionError:
        raise InputError(f"{path}: the JSON is nested too deeply for a pandapower net.") from None
    text = json.dumps({"_module": document["_module"], "_class": document["_class"], "_object": kept})
    with quiet_pandapower():
        import pandapower

        try:
            return pandapower.from_json_string(text, convert=True)
        except Exception as error:  # pandapower has no error class of its own for a damaged file
            raise InputError(f"{path}: pandapower cannot read this net ({error}).") from error


def _type_name(value: Any) -> str:
    if isinstance(value, dict) and ("_module" in value or "_class" in value):
        return f"{value.get('_module')}.{value.get('_class')}"
    return ""


def _checked(value: Any, place: str) -> Any:
    if isinstance(value, list):
        return [_checked(item, place) if isinstance(item, list | dict) else item for item in value]
    if not isinstance(value, dict):
        return value
    name = _type_name(value)
    if _NEVER_BUILT.match(name) and value.get("_class") in CONTROLLERS:
        attributes = _cells(value.get("_object"), place)
        return {"class": value["_class"]} | {target: _checked(attributes.get(target), place) for target in TARGETS}
    if _NEVER_BUILT.match(name):
        return None
    is_table = _TABLE.fullmatch(name)
    if name and not (is_table or _VALUE.fullmatch(name)):
        raise InputError(f"{place}: the file asks for a {name}, which is not one of a net's types. It is refused.")
    if name and (unknown := sorted(set(value) - (_TABLE_KEYS if is_table else _KEYS))):
        raise InputError(f'{place}: the file passes "{unknown[0]}" to {name}, which no net does. It is refused.')
    checked = {key: _checked(item, place) for key, item in value.items()}
    if is_table:
        checked["_object"] = json.dumps(_checked(_cells(value.get("_object"), place), place))
    return checked


def _cells(text: Any, place: str) -> Any:
    try:
        cells = json.loads(text)
    except (TypeError, json.JSONDecodeError):
        cells = None
    if not isinstance(cells, dict):
        raise InputError(f"{place}: the table's content is not in the file. It is refused.")
    return cells
