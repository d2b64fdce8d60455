"""Enums and structs.

A struct of plain values is the same on both sides. One with arrays or text gets a twin in `Raw`, which it copies itself
to. In it, a pointer and the count after it are one `ReadOnlyMemory`.
"""

import re

from header import Header, Item, Member
from names import camel, has_twin, is_definition, pascal, public, raw, summary, to_raw

# The hand-written half of the library uses their twins.
INTERNAL = {"ThrongError", "ThrongHostDef"}


def enum(item: Item) -> str:
    """An enum."""
    prefix = re.sub(r"(?<!^)(?=[A-Z])", "_", item.name).upper() + "_"
    values = "".join(
        f"{summary(each.doc, 8)}        {pascal(each.name.removeprefix(prefix))},\n" for each in item.members
    )
    return f"{summary(item.doc, 4)}    public enum {item.name.removeprefix('Throng')}\n    {{\n{values}    }}\n"


def twin(header: Header, item: Item) -> str:
    """A struct as C has it."""
    fields = "".join(
        f"        public fixed byte {pascal(each.name)}[{header.constants[each.length]}];\n"
        if each.length
        else f"        public {raw(header, each)} {pascal(each.name)};\n"
        for each in item.members
    )
    name = item.name.removeprefix("Throng")
    return f"    [StructLayout(LayoutKind.Sequential)]\n    internal unsafe struct {name}\n    {{\n{fields}    }}\n"


def equality(name: str, members: list[Member]) -> str:
    """What makes ids and vectors keys of dictionaries, with no boxing."""
    fields = [pascal(each.name) for each in members]
    holes = ", ".join(f"{{{each}}}" for each in fields)
    lines = [
        f"bool Equals({name} other) => {' && '.join(f'{each}.Equals(other.{each})' for each in fields)};",
        f"override bool Equals(object? other) => other is {name} same && Equals(same);",
        f"override int GetHashCode() => HashCode.Combine({', '.join(fields)});",
        f'override string ToString() => FormattableString.Invariant($"({holes})");',
    ]
    text = "".join(f"\n        /// <inheritdoc/>\n        public {line}\n" for line in lines)
    for operator, sign, doc in [("==", "", "the same"), ("!=", "!", "different")]:
        text += f"\n{summary(f'Whether they are {doc}.', 8)}"
        text += f"        public static bool operator {operator}({name} a, {name} b) => {sign}a.Equals(b);\n"
    return text


def plain(item: Item) -> str:
    """A struct of plain values."""
    name, rename = item.name.removeprefix("Throng"), {each.name: pascal(each.name) for each in item.members}
    parts = []
    for each in item.members:
        doc, own, hidden = summary(each.doc, 8, rename), pascal(each.name), camel(each.name)
        if each.type == "bool":
            # A `bool` field would make some runtimes copy the struct, and widen the field.
            accessors = f"readonly get => {hidden} != 0; set => {hidden} = value ? (byte)1 : (byte)0;"
            parts.append(f"{doc}        public bool {own} {{ {accessors} }}\n        private byte {hidden};\n")
        else:
            parts.append(f"{doc}        public {public(each)} {own};\n")
    body, bases = "\n".join(parts), ""
    if re.fullmatch(r"Vec\d|Interval|FilePoint|CellRect|CostChange", name):
        parameters = ", ".join(f"{public(each)} {camel(each.name)}" for each in item.members)
        fields, values = (", ".join(style(each.name) for each in item.members) for style in (pascal, camel))
        body += f"\n{summary('From its members.', 8)}        public {name}({parameters}) => ({fields}) = ({values});\n"
    if re.fullmatch(r"Vec\d|\w+Id", name):
        body, bases = body + equality(name, item.members), f" : IEquatable<{name}>"
    layout = "    [StructLayout(LayoutKind.Sequential)]\n"
    return f"{summary(item.doc, 4)}{layout}    public partial struct {name}{bases}\n    {{\n{body}    }}\n"


def copied(header: Header, item: Item) -> str:
    """A struct or a definition that copies itself to its twin."""
    name, rename = item.name.removeprefix("Throng"), {each.name: pascal(each.name) for each in item.members}
    fields, there, back = [], [], []
    for before, each in zip([item.members[0], *item.members], item.members, strict=False):
        own, kind = pascal(each.name), public(each)
        if each.name == "tag":
            there.append("Tag = Native.DefTag")
            continue
        if each.type == "size_t":
            there.append(f"{own} = (nuint){pascal(before.name)}.Length")
            continue
        if each.stars and each.type != "char":
            copy = (
                f"{kind}.ToRaw({own}.Span, ref scratch)" if has_twin(header, each.type) else f"scratch.Copy({own}.Span)"
            )
            there.append(f"{own} = {copy}")
        else:
            there.append(f"{own} = {to_raw(header, each, own)}")
        if not each.stars:
            value = f"new {kind}(raw.{own})" if has_twin(header, each.type) else f"raw.{own}"
            back.append(f"            {own} = {value}{' != 0' if each.type == 'bool' else ''};\n")
        kind = "string?" if each.type == "char" else f"ReadOnlyMemory<{kind}>" if each.stars else kind
        fields.append(f"{summary(each.doc, 8, rename)}        public {kind} {own};\n")

    is_class = is_definition(header, item.name)
    body = "\n".join(fields)
    if is_class:
        default = "throng_default" + re.sub(r"(?=[A-Z])", "_", name).lower()
        body += f"\n{summary('With the defaults that its members state.', 8)}"
        body += f"        public {name}() : this(Native.{default}()) {{ }}\n"
    body += f"\n        internal {name}(in Raw.{name} raw){'' if is_class else ' : this()'}\n"
    body += f"        {{\n{''.join(back)}        }}\n"
    access = "internal" if is_class else "internal readonly"
    body += f"\n        {access} Raw.{name} ToRaw(ref Scratch scratch) => new()\n        {{\n"
    body += "".join(f"            {line},\n" for line in there) + "        };\n"
    if not is_class:
        body += f"""
        internal static Raw.{name}* ToRaw(ReadOnlySpan<{name}> items, ref Scratch scratch)
        {{
            var raw = scratch.Room<Raw.{name}>(items.Length);
            for (int i = 0; i < items.Length; i++) raw[i] = items[i].ToRaw(ref scratch);
            return raw;
        }}
"""
    kind = "sealed unsafe partial class" if is_class else "unsafe partial struct"
    return f"{summary(item.doc, 4, rename)}    public {kind} {name}\n    {{\n{body}    }}\n"


def public_types(header: Header) -> list[str]:
    """Every enum and struct that a user sees."""
    structs = [item for item in header.structs.values() if item.name not in INTERNAL]
    return [enum(item) for item in header.enums.values()] + [
        copied(header, item) if has_twin(header, item.name) else plain(item) for item in structs
    ]


def twins(header: Header) -> list[str]:
    """Every twin."""
    return [twin(header, item) for item in header.structs.values() if has_twin(header, item.name)]
