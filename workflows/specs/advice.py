"""Why a line of a spec or a cluster file cannot be read, and what to write instead."""

import re

from ...sweep.spelling import as_one_number, plain_number, split_list

_NO_SUMS = "nothing is calculated here; write one number, as in 0.01, 1e-2 or 1/100, or text in quotes"
_NUMBERS = r"[-+\d.,;eE\s]+"


def advice(line: str, complaint: str) -> str:
    """For a line that the parser has refused with this complaint.

    >>> advice("L = 1,000  # sites", "")
    'a number has a decimal point and no separator of thousands; write L = 1000'
    """
    code = line.partition("#")[0].strip()
    name, equals, value = (part.strip() for part in code.partition("="))
    if re.search("overwrite|twice|Duplicate", complaint):
        if not equals:
            return "this table is given twice; put its lines together"
        return f"{name if '{' not in value else 'a name'} is given twice; keep one, or make a list [A, B]"
    if code.startswith("---") or re.match(r"-\s|[^\s=:{\[]+\s*:(\s|$)", code):
        return 'this is YAML, but the file must be TOML; write name = value, as in workflow = "far-term"'
    if not equals:
        if code.startswith("["):
            return "a table begins with its name alone on a line, as in [axes]"
        if re.search("array|inline", complaint):
            return "write a list as [1, 2.5, 1000], with a comma between the values and none within them"
        return "a line is name = value, or a comment that begins with #"
    if not value:
        return f"{name} has no value; give it one on this line, or remove the line"
    if not name or re.search(r"\s", name):
        return "a line begins with one name, as in max_qubits = 1000"
    return _on_value(name, value)


def _on_value(name: str, value: str) -> str:
    plain = plain_number(value)
    if fixed := as_one_number(plain):
        fix = f"a number has a decimal point and no separator of thousands; write {name} = {fixed}"
        items = split_list(plain)
        is_list = all(re.fullmatch(r"0|[1-9]\d*", item) for item in items)
        return f"{fix}, or for a list {name} = [{', '.join(items)}]" if is_list else fix
    if re.fullmatch(r"\d{1,3}(\.\d{3}){2,}", plain):
        return f"a number has no separator of thousands; write {name} = {plain.replace('.', '')}"
    if re.fullmatch(r"[-+\d.eE\s]*\s[-+*/^×]\s.*|[-+]\s.*", plain):
        return _NO_SUMS
    if value.endswith((",", ";")):
        return f"a line does not end in {value[-1]!r}; remove it"
    if "\\" in value:
        return "within double quotes a backslash is an escape; use 'single quotes', or / in a path"
    if len(re.findall('["“”„]', value)) % 2 or re.match("['‘][^'’]*$", value):
        return 'a quote is not closed; put straight quotes around a word, as in "lsh"'
    if re.match(r"\{|[\w.]*(range|space)\(|[\d.]+\s*(\.\.|:|to\b|-)\s*\d", value):
        return 'write a range as { start = 1, stop = 100, num = 5, scale = "log" } or { start = 2, stop = 8 }'
    if re.search(r"[,;\s]\s*[\w-]+\s*=", value):
        return "put each name = value on a line of its own"
    if re.search(r"\d[,\s]+0\d|\d,\d+;", plain):
        return "commas separate the values of a list; write each number as in 1000 or 0.01"
    if value.startswith(("[", "(")) or "," in value or re.fullmatch(rf"{_NUMBERS}\s{_NUMBERS}", plain):
        items = split_list(value.replace(";", ","))
        listed = ", ".join(item if re.fullmatch(_NUMBERS, item) else f'"{item}"' for item in items)
        if len(listed) > 60 or re.search(r"[\[\]()*]", listed):
            listed = "A, B"
        return f"a list has square brackets and commas; write {name} = [{listed}]"
    if re.fullmatch(r"0\d+", plain):
        return (
            f'a number has no leading zero; write {name} = {plain.lstrip("0") or 0}, or "{plain}" for a word'
        )
    if re.match(r"[-+.\d]|.*[*(]", plain):
        return _NO_SUMS
    return f'text needs quotes; write {name} = "{plain}", or remove the line'
