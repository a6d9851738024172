"""A result's summary for a notebook."""

from ..data.result import Result
from .markup import element, table
from .scenario_text import scenarios_text
from .text import commitment_text, headline, summary_rows


def summary_html(result: Result) -> str:
    """The classes keep MathJax away from dollar signs."""
    texts = (
        element("pre", text) for text in (result.message, scenarios_text(result), commitment_text(result)) if text
    )
    top = element("p", headline(result)) + table((), summary_rows(result))
    return f'<div class="tex2jax_ignore mathjax_ignore">{top}{"".join(texts)}</div>'
