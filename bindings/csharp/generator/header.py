"""Reads throng.h. It knows only what cbindgen writes, and refuses all else."""

import re
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Member:
    """A member of a struct, a parameter or a value of an enum."""

    name: str
    type: str = ""
    stars: int = 0
    is_const: bool = False
    length: str = ""
    doc: str = ""


@dataclass(frozen=True)
class Item:
    """An enum, a struct or a function."""

    name: str
    doc: str
    members: list[Member]
    result: Member | None = None


@dataclass
class Header:
    """All that the header declares."""

    enums: dict[str, Item] = field(default_factory=dict)
    structs: dict[str, Item] = field(default_factory=dict)
    objects: dict[str, Item] = field(default_factory=dict)
    callbacks: set[str] = field(default_factory=set)
    functions: list[Item] = field(default_factory=list)
    constants: dict[str, str] = field(default_factory=dict)


COMMENT = r"(?P<doc>(?:^ *//.*\n)*)"


def prose(comment: str) -> str:
    """The text of a comment."""
    return " ".join(line.strip().removeprefix("//").strip() for line in comment.splitlines())


def declaration(text: str, doc: str = "") -> Member:
    """One name with its type."""
    match = re.fullmatch(r"(const )?(\w+) (\**)(\w+)(?:\[(\w+)\])?", text.strip())
    if not match:
        raise ValueError(f"cannot read the declaration {text!r}")
    return Member(match[4], match[2], len(match[3]), bool(match[1]), match[5] or "", doc)


def lines_of(body: str) -> list[tuple[str, str]]:
    """Each line between two braces, with its comment."""
    return [
        (match["line"], prose(match["doc"])) for match in re.finditer(COMMENT + r"^ +(?P<line>\w.*)[;,]\n", body, re.M)
    ]


def parse(text: str) -> Header:
    """Reads the whole header."""
    header = Header(constants=dict(re.findall(r"^#define (\w+) (.+)", text, re.M)))
    for block in text.split("\n\n"):
        parts = re.match(COMMENT + r"(?P<code>(?s:.*))", block + "\n", re.M)
        doc, code = (prose(parts["doc"]), parts["code"].strip()) if parts else ("", "")
        if not code or code.startswith("#"):
            continue
        if not doc:
            raise ValueError(f"this has no comment: {code}")
        if match := re.fullmatch(r"typedef (enum|struct) \{\n(.*)\} (\w+);", code, re.S):
            if match[1] == "enum":
                header.enums[match[3]] = Item(
                    match[3], doc, [Member(name, doc=own) for name, own in lines_of(match[2])]
                )
            else:
                header.structs[match[3]] = Item(match[3], doc, [declaration(*line) for line in lines_of(match[2])])
        elif match := re.fullmatch(r"typedef struct \w+ (\w+);", code):
            header.objects[match[1]] = Item(match[1], doc, [])
        elif match := re.match(r"typedef void \*?\(\*(\w+)\)", code):
            header.callbacks.add(match[1])
        elif match := re.fullmatch(r"([^(]+)\((.*)\);", code, re.S):
            result = declaration(match[1])
            parameters = [declaration(each) for each in match[2].split(",") if each != "void"]
            header.functions.append(Item(result.name, doc, parameters, result))
        else:
            raise ValueError(f"cannot read {code!r}")
    return header
