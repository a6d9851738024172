"""What a PSS/E case holds and is not modelled. The case gets a field for each, which a solve then refuses."""

import numpy as np

from ...data.arrays import Array
from ...data.case import Case
from ...data.graph import parts
from .layouts import NOUNS
from .records import Records


def mark_omissions(case: Case, sections: dict[str, Records]) -> None:
    """Each field holds the places of such records. Those that are out of service do not count."""
    two_terminal = sections["twotermdc"]
    has_capacitors = (two_terminal.numbers("xcapr", 0) != 0) | (two_terminal.numbers("xcapi", 0) != 0)
    found = {
        "facts": (sections["facts"], sections["facts"].numbers("mode", 1) != 0),
        "multi_terminal_dc": (sections["ntermdc"], sections["ntermdc"].numbers("mdc", 0) != 0),
        "gne": (sections["gne"], sections["gne"].in_service()),
        "induction_machines": (sections["indmach"], sections["indmach"].in_service()),
        "xcap": (two_terminal, has_capacitors & (two_terminal.numbers("mdc", 0) != 0)),
        "split_buses": (sections["subterm"], _are_cut_off(sections)),
    }
    found |= {
        f"rawx_{name}": (own, np.ones(len(own), dtype=bool)) for name, own in sections.items() if name not in NOUNS
    }
    for name, (records, marked) in found.items():
        if marked.any():
            case[name] = np.flatnonzero(marked)[:, None] + 1.0
            case.origins[name] = records.source, records.take(marked).first_lines


def _are_cut_off(sections: dict[str, Records]) -> Array:
    """Marks the terminals that open switches keep from the first terminal of their bus."""
    nodes, switches, terminals = (sections[name] for name in ("subnode", "subswd", "subterm"))
    index = {key: row for row, key in enumerate(zip(nodes.numbers("isub"), nodes.numbers("inode"), strict=True))}

    def node_rows(records: Records, name: str) -> Array:
        keys = zip(records.numbers("isub"), records.numbers(name), strict=True)
        rows = np.array([index.get(key, -1) for key in keys], dtype=int)
        records.refuse(name, rows < 0, "a node of this substation")
        return rows

    ends = np.stack([node_rows(switches, "inode"), node_rows(switches, "jnode")])
    is_closed = (switches.numbers("stat", 1) != 0) & nodes.in_service()[ends].all(axis=0)
    part = parts(len(nodes), ends, is_closed[:, None])[node_rows(terminals, "inode"), 0]
    _, first, bus = np.unique(terminals.numbers("ibus"), return_index=True, return_inverse=True)
    return part != part[first][bus]
