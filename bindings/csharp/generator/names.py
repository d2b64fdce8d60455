"""C's names, types and comments as C# has them."""

import re
import textwrap
from html import escape

from header import Header, Member

NUMBERS = {
    "float": "float",
    "double": "double",
    "bool": "bool",
    "char": "byte",
    "uint8_t": "byte",
    "int32_t": "int",
    "uint32_t": "int",
    "int64_t": "long",
    "uint64_t": "ulong",
    "size_t": "nuint",
    "void": "void",
}


def pascal(name: str) -> str:
    """The name of a member or a method."""
    return "".join(word.capitalize() for word in name.split("_"))


def camel(name: str) -> str:
    """The name of a parameter."""
    name = pascal(name.removeprefix("out_").removeprefix("optional_"))
    return name[0].lower() + name[1:]


def public(member: Member) -> str:
    """The type that a user sees. Counts are `int`, as all of .NET has them."""
    return "uint" if member.name == "mask" else NUMBERS.get(member.type, member.type.removeprefix("Throng"))


def is_definition(header: Header, name: str) -> bool:
    """Whether a struct has a tag, and so becomes a class that starts with its defaults."""
    return name in header.structs and header.structs[name].members[0].name == "tag"


def has_twin(header: Header, name: str) -> bool:
    """Whether the user's type differs from C's, and has to be copied."""
    members = header.structs[name].members if name in header.structs else []
    return is_definition(header, name) or any(
        each.stars or each.length or has_twin(header, each.type) for each in members
    )


def raw(header: Header, member: Member) -> str:
    """The type that C sees. None needs marshalling but an object's handle."""
    if member.type in header.callbacks:
        return "IntPtr"
    if member.type in header.objects:
        return "IntPtr*" if member.stars == 2 else public(member)
    name = "byte" if member.type == "bool" else public(member)
    return ("Raw." if has_twin(header, member.type) else "") + name + "*" * member.stars


def to_raw(header: Header, member: Member, value: str) -> str:
    """One value on its way to C."""
    if member.type == "char":
        return f"scratch.Text({value})"
    if has_twin(header, member.type):
        return f"{value}.ToRaw(ref scratch)"
    if member.type == "uint32_t" and public(member) == "int":
        return f'Checks.NotNegative({value}, "{value}")'
    return f"{value} ? (byte)1 : (byte)0" if member.type == "bool" else value


def summary(doc: str, indent: int, rename: dict[str, str] | None = None) -> str:
    """A comment, with each name of C's replaced by ours."""

    def ours(match: re.Match[str]) -> str:
        name = match[1]
        if call := re.fullmatch(r"throng_(crowd|navigator|workers)_(\w+)", name):
            return f"<c>{pascal(call[1])}.{pascal(call[2])}</c>"
        if name.startswith("THRONG_RESULT_"):
            return f"<c>Result.{pascal(name.removeprefix('THRONG_RESULT_'))}</c>"
        return f"<c>{'Library.None' if name == 'THRONG_NONE' else (rename or {}).get(name, name)}</c>"

    text = re.sub(r"`([^`]+)`", ours, escape(doc, quote=False))
    margin = " " * indent + "/// "
    return textwrap.fill(f"<summary>{text}</summary>", 120, initial_indent=margin, subsequent_indent=margin) + "\n"
