"""Calls.

`throng_crowd_x` becomes `Crowd.X`, and throws in place of returning a result. Parameters go by their names:

| C | C# |
|---|---|
| `const T *xs, size_t x_count` | `ReadOnlySpan<T> xs` |
| `T *out_xs, size_t capacity` | `Span<T> xs` |
| `T *optional_xs, size_t capacity` | `Span<T> xs = default` |
| `T *out_xs, size_t capacity, size_t *out_count` | `Span<T> xs` and a count; also `TryX`, and an array |
| `T *out_x`, `T **out_x` | what it returns |
"""

from dataclasses import dataclass, field

from header import Header, Item, Member
from names import camel, has_twin, is_definition, pascal, public, raw, summary, to_raw

CLASSES = ["Navigator", "Crowd", "Workers"]
HAND_WRITTEN = {"throng_workers_from_host"}


def declarations(header: Header) -> str:
    """Every function as C has it."""
    lines = [f"        internal const int DefTag = {header.constants['THRONG_DEF_TAG']};\n"]
    for function in header.functions:
        assert function.result
        # These are called while a handle is being made or released, or have no handle.
        is_bare = function.result.type != "ThrongResult"

        def kind(member: Member, is_bare: bool = is_bare) -> str:
            return "IntPtr" if is_bare and member.type in header.objects else raw(header, member)

        parameters = ", ".join(f"{kind(each)} {each.name}" for each in function.members)
        lines.append(
            "        [DllImport(Name, CallingConvention = CallingConvention.Cdecl, ExactSpelling = true)]\n"
            f"        internal static extern {kind(function.result)} {function.name}({parameters});\n"
        )
    return "    internal static unsafe partial class Native\n    {\n" + "\n".join(lines) + "    }\n"


@dataclass
class Call:
    """The pieces of a method."""

    parameters: list[str] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    before: list[str] = field(default_factory=list)
    pins: list[str] = field(default_factory=list)
    arguments: list[str] = field(default_factory=list)
    returns: tuple[str, str] = ("void", "")
    listed: Member | None = None
    is_static: bool = True

    def take(self, kind: str, name: str, default: str = "") -> None:
        """Adds a parameter."""
        self.parameters.append(f"{kind} {name}{default}")
        self.names.append(name)

    def take_span(self, header: Header, member: Member) -> None:
        """Adds an array and its length."""
        name, kind = camel(member.name), public(member)
        default = " = default" if member.name.startswith("optional_") else ""
        self.take(f"{'ReadOnly' if member.is_const else ''}Span<{kind}>", name, default)
        if has_twin(header, member.type):
            pointer = f"{kind}.ToRaw({name}, ref scratch)"
        else:
            self.pins.append(f"fixed ({kind}* {name}Pinned = {name})")
            pointer = f"{'(byte*)' if kind == 'bool' else ''}{name}Pinned"
        self.arguments += [pointer, f"(nuint){name}.Length"]

    def take_one(self, header: Header, member: Member) -> None:
        """Adds anything but an array."""
        name, kind = camel(member.name), public(member)
        if member.name.startswith("out_"):
            self.before.append(f"{raw(header, member)[:-1]} {name} = default;")
            self.arguments.append(f"&{name}")
            self.returns = (kind, f"new {kind}({name})" if member.stars == 2 or has_twin(header, member.type) else name)
        elif member.type == "ThrongWorkers":
            self.take("Workers?", name, " = null")
            self.arguments.append(f"Checks.Open({name} ?? Workers.None, nameof({name}))")
        elif member.type in header.objects:
            self.take(kind, name)
            self.arguments.append(f"Checks.Open({name}, nameof({name}))")
        elif member.type in header.structs and member.stars:
            is_class = is_definition(header, member.type)
            self.take(kind if is_class else f"in {kind}", name)
            value = f"Checks.NotNull({name}, nameof({name}))" if is_class else name
            self.before.append(f"var {name}Raw = {to_raw(header, member, value)};")
            self.arguments.append(f"&{name}Raw")
        else:
            self.take("string" if member.type == "char" else kind, name)
            self.arguments.append(to_raw(header, member, name))


def read_call(header: Header, function: Item, owner: str) -> Call:
    """Sorts a function's parameters by the table above."""
    call, rest = Call(), function.members[:-1]
    if rest[0].type == f"Throng{owner}" and rest[0].stars == 1:
        call.is_static, call.arguments, rest = False, ["this"], rest[1:]
    while rest:
        if len(rest) > 1 and rest[1].type == "size_t":
            call.take_span(header, rest[0])
            if len(rest) > 2 and rest[2].name == "out_count":
                call.listed, rest = rest[0], rest[1:]
                call.before.append("nuint length = 0;")
                call.arguments.append("&length")
            rest = rest[2:]
        else:
            call.take_one(header, rest[0])
            rest = rest[1:]
    return call


def body(function: Item, call: Call) -> str:
    """The statements of the method that calls C."""
    invocation = f"Native.{function.name}({', '.join(call.arguments)}, &error)"
    if call.listed:
        lines = [f"    return Checks.Fits({invocation}, &error, length, out count);"]
    else:
        lines = [f"    Checks.Succeeded({invocation}, &error);"]
    lines = [*call.before, "Raw.Error error;", *call.pins, *(line if call.pins else line.strip() for line in lines)]
    lines += [f"return {call.returns[1]};"] if call.returns[1] else []
    if any("scratch" in line for line in lines):
        inner = [f"    {line}" for line in lines]
        lines = ["var scratch = new Scratch();", "try", "{", *inner, "}", "finally", "{", "    scratch.Free();", "}"]
    return "        {\n" + "".join(f"            {line}\n" for line in lines) + "        }\n"


def method(header: Header, function: Item, owner: str) -> str:
    """The method for a function; for one with an answer of unknown length, the methods."""
    call, name = read_call(header, function, owner), pascal(function.name.removeprefix(f"throng_{owner.lower()}_"))
    rename = {each.name: camel(each.name) for each in function.members}

    def head(result: str, name: str, parameters: list[str], more: str = "") -> str:
        static = "static " if call.is_static else ""
        return (
            f"{summary(function.doc + more, 8, rename)}        public {static}{result} {name}({', '.join(parameters)})"
        )

    if not call.listed:
        return f"{head(call.returns[0], name, call.parameters)}\n{body(function, call)}"

    kind, span, is_text = public(call.listed), call.names[-1], call.listed.type == "char"
    attempt, parameters = f"Try{name}({', '.join(call.names)}, out int count)", [*call.parameters, "out int count"]
    whole = head(
        "string" if is_text else f"{kind}[]", name, call.parameters[:-1], "" if is_text else " It makes a new array."
    )
    whole += f"""
        {{
            var {span} = Array.Empty<{kind}>();
            while (!{attempt}) {span} = new {kind}[count];
            return {f"Checks.Text({span})" if is_text else span};
        }}
"""
    if is_text:
        return f"{whole}\n        private bool Try{name}({', '.join(parameters)})\n{body(function, call)}"
    counted = head("int", name, call.parameters, " It returns how many it wrote.")
    counted += f" =>\n            {attempt} ? count : throw ThrongException.ShortBuffer({span}.Length, count);\n"
    tried = head(
        "bool", f"Try{name}", parameters, " If the span is too short it returns false, and the count that it needs."
    )
    return f"{counted}\n{tried}\n{body(function, call)}\n{whole}"


def class_of(header: Header, owner: str) -> str:
    """The generated half of a class."""
    methods = [
        method(header, function, owner)
        for function in header.functions
        if function.name.startswith(f"throng_{owner.lower()}_") and function.name not in HAND_WRITTEN
        if function.result and function.result.type == "ThrongResult"
    ]
    doc = summary(header.objects[f"Throng{owner}"].doc, 4)
    return f"{doc}    public sealed unsafe partial class {owner}\n    {{\n" + "\n".join(methods) + "    }\n"
