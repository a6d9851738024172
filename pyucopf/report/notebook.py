"""A result's summary for a notebook."""

from ..data.result import Result
from .scenario_text import scenarios_text
from .templating import rendered
from .text import commitment_text, headline, summary_rows


def summary_html(result: Result) -> str:
    texts = filter(None, (result.message, scenarios_text(result), commitment_text(result)))
    return rendered("summary.html", headline=headline(result), rows=summary_rows(result), texts=texts)
