"""The book's Markdown, rewritten so that any notebook viewer shows it without an extension."""

import re
from functools import cache

from contents import BOOK, labels
from pybtex.database import Entry, parse_file
from pybtex.richtext import Text

_labels = cache(labels)


def plain_markdown(source: str) -> str:
    """Spell out directives, references, citations and the numbers of equations."""
    text = re.sub(r"(?m)^\([\w-]+\)=\n", "", source)
    text = re.sub(r"(?ms)^```\{([\w:-]+)\} ?([^\n]*)\n(.*?)^```$", _directive, text)
    text = re.sub(
        r"(?m)^( *)\$\$ \((eq-[\w-]+)\)",
        lambda m: f"{m[1]}\\tag{{{_labels()[m[2]].strip('()')}}}\n{m[1]}$$",
        text,
    )
    text = re.sub(r"(?m)^(\S.*)\n: ", r"**\1**: ", text)
    return re.sub(r"\{([a-z:]+)\}`([^`]+)`", _role, text).strip()


def _directive(match: re.Match[str]) -> str:
    kind, title, body = match.groups()
    options = dict(re.findall(r"(?m)^:(\w+): (.*)\n", body))
    body = re.sub(r"(?m)^:\w+: .*\n", "", body).strip()
    name = _labels().get(options.get("label", ""), "Algorithm")
    match kind:
        case "exercise":
            return f"### {name}: {title}\n\n{body}"
        case "prf:algorithm":
            return f"**{name}: {title}**\n\n{body}\n\n---"
        case "note" | "warning":
            return f"**{kind.capitalize()}.** {body}"
        case "solution-start":
            return "**Solution.**"
        case "solution-end":
            return ""
        case "redrawn-figures":
            return "The book's web page has the table of figures."
    raise ValueError(f"The directive {{{kind}}} has no plain form. Add one in {__name__}.py.")


def _role(match: re.Match[str]) -> str:
    role, target = match.groups()
    if role.startswith("cite:"):
        works = [_bibliography()[key.strip()] for key in target.split(",")]
        if role == "cite:t":
            return ", ".join(f"{_authors(work)} ({work.fields['year']})" for work in works)
        return f"({'; '.join(f'{_authors(work)}, ' + work.fields['year'] for work in works)})"
    if role not in {"eq", "numref", "prf:ref", "ref"}:
        return match[0]  # mathematics, as in \bar{k}`
    if own_words := re.fullmatch(r"(?s)(.*?) ?<[\w-]+>", target):
        return own_words[1]
    words = _labels()[target]
    return f"*{words}*" if role == "ref" and not target.startswith("ex-") else words


@cache
def _bibliography() -> dict[str, Entry]:
    return dict(parse_file(str(BOOK / "references.bib")).entries)


def _authors(work: Entry) -> str:
    people = work.persons.get("author") or work.persons["editor"]
    names = [str(Text.from_latex(" ".join([*p.prelast_names, *p.last_names]))) for p in people]
    return f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
