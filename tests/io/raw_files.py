"""Writes small RAW files, in any revision, from records with named fields."""

ORDER_OF_30 = (
    "bus load generator branch transformer area dc vsc switched correction mtdc section zone transfer owner facts"
)
ORDER_OF_33 = (
    "bus load shunt generator branch transformer area dc vsc correction mtdc section zone transfer owner facts "
    "switched gne induction"
)
ORDER_OF_35 = f"system {ORDER_OF_33.replace('branch', 'branch switch')} substation"


def raw(revision=33, header="", **sections):
    """Each section is its lines of text."""
    order = ORDER_OF_30 if revision <= 30 else ORDER_OF_33 if revision <= 33 else ORDER_OF_35
    order = order.split()[: {31: -2, 32: -1}.get(revision)]
    assert sections.keys() <= set(order)
    lines = [f"0, 100.0, {revision}{header} / written for a test", "A title, with 'a quote", ""]
    for name in order:
        lines += [*sections.get(name, "").strip().splitlines(), "0"]
    return "\n".join([*map(str.strip, lines), "Q", ""])


def three_buses(**changes):
    """The sections of revision 33 for two lines, a transformer, two units and 100 MW of load."""
    sections = {
        "bus": """
            1, 'North', 230, 3, 1, 1, 1, 1.0, 0, 1.05, 0.95, 1.1, 0.9
            2, 'South', 230, 2, 1, 1, 1, 1.0, 0, 1.05, 0.95, 1.1, 0.9
            3, 'O'Hare / T2', 115, 1, 1, 1, 1, 1.0, 0, 1.05, 0.95, 1.1, 0.9
        """,
        "load": "3, '1 ', 1, 1, 1, 100, 20",
        "generator": """
            1, 'G1', 100, 0, 90, -90, 1.0, 0, 100, 0, 1, 0, 0, 1, 1, 100, 200, 0
            2, 'G2', 0, 0, 90, -90, 1.0, 0, 100, 0, 1, 0, 0, 1, 1, 100, 200, 0
        """,
        "branch": """
            1, 2, '1 ', 0, 0.1, 0.02, 70, 75, 80
            1, -2, '2 ', 0, 0.1, 0.02, 70, 75, 80
        """,
        "transformer": """
            2, 3, 0, '1 ', 1, 1, 1, 0, 0, 2, 'Step-down', 1
            0, 0.05, 100
            0.975, 0, 0, 150, 0, 0, 0, 0, 1.1, 0.9, 1.1, 0.9, 17, 0
            1.0, 0
        """,
    }
    return sections | changes
