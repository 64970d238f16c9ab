"""What comes along when text is copied from a terminal or from Markdown, and is no part of it."""

import re

from wavelane.errors import BadInputError

# ECMA-48's control sequences, and colours as a pager or a plain `echo` spells them out.
_TERMINAL_CODE = re.compile(
    r"(?:\x1b\(B)?\x1b\[[0-?]*[ -/]*[@-~]\x0f?|\x1b\][^\x1b\x07\n]*(?:\x07|\x1b\\)"
    r"|(?:\^\[|\u241b|_x001B_|\\(?:e|033|x1[bB]|u001[bB]))\[[\d;]*[mK]"
)
# A clipboard may drop the escape character. The code that ends a colour then betrays the rest.
_BARE_RESET = re.compile(r"\[(?:0|00|39)m(?!\])")
_BARE_COLOUR = re.compile(r"\[\d{1,2}(?:;\d{1,3})*m(?!\])")
# A spreadsheet that saves it again may put quotation marks and separators around it.
_FENCE = re.compile(r'^[ \t,;"]*(?:`{3,}[^`\n]*|~~~ ?\w* *)$', re.MULTILINE)


def without_colours(text: str) -> str:
    r"""
    >>> without_colours("\x1b[1;32mOslo\x1b[0m [100m]")
    'Oslo [100m]'
    """
    if "[" not in text and "\x1b" not in text:
        return text
    text = _TERMINAL_CODE.sub("", text)
    return _BARE_COLOUR.sub("", text) if _BARE_RESET.search(text) else text


def without_fences(text: str) -> str:
    """The lines that open and close a code block are left empty."""
    return _FENCE.sub("", text) if "```" in text or "~~~" in text else text


def code_block(text: str, origin: str, warnings: list[str]) -> str:
    """The one code block, on the lines where it stands, or else all of the text."""
    if ("```" not in text and "~~~" not in text) or text.lstrip().startswith(("<", "{")):
        return text
    before, *blocks = _FENCE.split(text)
    if len(blocks) < 2:
        return text
    block, after, *more = blocks
    if more:
        line = f"{before}{block}{after}".count("\n") + 1
        raise BadInputError(f"{origin}:{line}: a second code block begins; keep one in a file")
    if before.strip() or after.strip():
        warnings.append("only the code block was read, and not the text around it")
    return "\n" * before.count("\n") + block
