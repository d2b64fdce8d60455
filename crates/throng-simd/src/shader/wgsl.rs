//! Writing a program as WGSL. Every number is a `u32` of bits there, and `exact.wgsl` does the arithmetic.
//!
//! Where subnormals are flushed, a branch for them in every operation would spread a kernel over more than a GPU's cache
//! of instructions. So each *stretch* between two effects is first worked out in a quick form, which only notes any doubt,
//! and again in full if there was some.

use std::fmt::{self, Write};
use std::ops::Range;

use super::tape::{Code, Operation, Program};

/// The threads in a shader's workgroup. Thread numbers run along x, and on through the rows of workgroups.
pub const WORKGROUP: u32 = 128;

/// What a device does with numbers below 2⁻¹²⁶.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subnormals {
    /// It adds and multiplies them as a CPU does.
    Kept,
    /// It takes them for zero, so the shader works them out with integers.
    Flushed,
}

impl Program {
    /// The bytes of the shader's uniform: the constants, with a word of zero after them, up to a multiple of 16.
    pub fn uniform_bytes(&self) -> usize {
        16 * (self.constants / 4 + 1)
    }

    /// A compute shader that gives the CPU's bits. Its entry point is `main`.
    pub fn to_wgsl(&self, subnormals: Subnormals) -> String {
        let mut text = String::from(include_str!("exact.wgsl"));
        text += match subnormals {
            Subnormals::Kept => include_str!("kept.wgsl"),
            Subnormals::Flushed => include_str!("flushed.wgsl"),
        };
        self.write(&mut text, subnormals).expect("a string takes all that is written to it");
        text
    }

    fn write(&self, text: &mut String, subnormals: Subnormals) -> fmt::Result {
        let mut is_atomic = vec![false; self.widths.len()];
        let is_change =
            |operation: &&Operation| matches!(operation.code, Code::AtomicAdd | Code::AtomicMax | Code::AtomicOr);
        self.operations.iter().filter(is_change).for_each(|change| is_atomic[usize::from(change.detail)] = true);

        writeln!(text, "@group(0) @binding(0) var<uniform> c: array<vec4u, {}>;", self.uniform_bytes() / 16)?;
        writeln!(text, "fn hidden_zero() -> u32 {{ return c[{}].w; }}", self.constants / 4)?;
        for (number, (width, &is_atomic)) in self.widths.iter().zip(&is_atomic).enumerate() {
            let element = ["", if is_atomic { "atomic<u32>" } else { "u32" }, "vec2u", "", "vec4u"][*width];
            writeln!(text, "@group(0) @binding({}) var<storage, read_write> b{number}: array<{element}>;", number + 1)?;
        }
        writeln!(text, "@compute @workgroup_size({WORKGROUP})")?;
        writeln!(text, "fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {{")?;
        let mut last_uses = vec![0; self.operations.len()];
        for (place, operation) in self.operations.iter().enumerate() {
            operation.inputs.iter().for_each(|&input| last_uses[input as usize] = place);
        }
        let mut first = 0;
        while first < self.operations.len() {
            let stretch = first..self.end_of_stretch(first).max(first + 1);
            let may_doubt = |each: &Operation| matches!(each.code, Code::Add | Code::Sub | Code::Mul | Code::Div);
            if subnormals == Subnormals::Flushed && self.operations[stretch.clone()].iter().any(may_doubt) {
                let results = Vec::from_iter(stretch.clone().filter(|&place| last_uses[place] >= stretch.end));
                self.write_operations(text, stretch.clone(), &is_atomic, Some(&results))?;
                writeln!(text, "if doubt {{ doubt = false;")?;
                results.iter().try_for_each(|place| writeln!(text, "let p{place} = &v{place};"))?;
                writeln!(text, "{{")?;
                self.write_operations(text, stretch.clone(), &is_atomic, None)?;
                results.iter().try_for_each(|place| writeln!(text, "*p{place} = v{place};"))?;
                writeln!(text, "}} }}")?;
            } else {
                self.write_operations(text, stretch.clone(), &is_atomic, None)?;
            }
            first = stretch.end;
        }
        writeln!(text, "}}")
    }

    /// From `first` to there, operations and whole loops have no effect, and so can be done twice.
    fn end_of_stretch(&self, first: usize) -> usize {
        let (mut end, mut depth) = (first, 0);
        for (place, operation) in self.operations.iter().enumerate().skip(first) {
            match operation.code {
                Code::Store | Code::AtomicAdd | Code::AtomicMax | Code::AtomicOr | Code::KeepOnly => break,
                Code::Carry | Code::End if depth == 0 => break,
                Code::Loop => depth += 1,
                Code::End => depth -= 1,
                _ => {}
            }
            end = if depth == 0 { place + 1 } else { end };
        }
        end
    }

    /// With `results` it is the quick form, which keeps those in variables.
    fn write_operations(
        &self,
        text: &mut String,
        places: Range<usize>,
        is_atomic: &[bool],
        results: Option<&[usize]>,
    ) -> fmt::Result {
        let (form, unless_doubted) = if results.is_some() { ("quick_", " & !doubt") } else { ("", "") };
        for (place, operation) in places.clone().zip(&self.operations[places]) {
            let kind = if results.is_some_and(|results| results.binary_search(&place).is_ok()) { "var" } else { "let" };
            let (Operation { code, detail, inputs: [a, b, c] }, word) =
                (*operation, |index| format!("b{}[v{index}]", operation.detail));
            match code {
                Code::Store if is_atomic[usize::from(detail)] => {
                    writeln!(text, "if v{c} {{ atomicStore(&{}, v{b}); }}", word(a))
                }
                Code::Store => writeln!(text, "if v{c} {{ {} = v{b}; }}", word(a)),
                Code::Load if is_atomic[usize::from(detail)] => {
                    writeln!(text, "{kind} v{place} = atomicLoad(&{});", word(a))
                }
                Code::Load => writeln!(text, "{kind} v{place} = {};", word(a)),
                Code::AtomicAdd => {
                    writeln!(text, "var v{place} = 0u; if v{c} {{ v{place} = atomicAdd(&{}, v{b}); }}", word(a))
                }
                // Most threads would change nothing, and a look is far cheaper than a change.
                Code::AtomicMax => writeln!(
                    text,
                    "let v{place} = 0u; if v{c} && v{b} > atomicLoad(&{0}) {{ atomicMax(&{0}, v{b}); }}",
                    word(a)
                ),
                Code::AtomicOr => writeln!(
                    text,
                    "let v{place} = 0u; if v{c} && (v{b} & ~atomicLoad(&{0})) != 0u {{ atomicOr(&{0}, v{b}); }}",
                    word(a)
                ),
                Code::KeepOnly => writeln!(text, "if !v{a} {{ return; }}"),
                Code::Loop => {
                    for (variable, carry) in
                        (a..).zip(&self.operations[a as usize..]).take_while(|(_, each)| each.code == Code::Carry)
                    {
                        writeln!(text, "var v{variable} = v{};", carry.inputs[0])?;
                    }
                    writeln!(text, "while v{a}{unless_doubted} {{")
                }
                Code::Carry => writeln!(text, "let n{place} = v{b};"),
                Code::End => {
                    (place - usize::from(detail)..place)
                        .try_for_each(|variable| writeln!(text, "v{variable} = n{variable};"))?;
                    writeln!(text, "}}")
                }
                _ => writeln!(text, "{kind} v{place} = {};", expression(*operation, form)),
            }?;
        }
        Ok(())
    }
}

fn expression(Operation { code, detail, inputs: [a, b, c] }: Operation, form: &str) -> String {
    let call = |name: &str| format!("{name}(v{a}, v{b})");
    let infix = |sign: &str| format!("v{a} {sign} v{b}");
    let rough = |sign: &str| format!("float(v{a}) {sign} float(v{b})");
    let signed = |name: &str| format!("u32({name}(i32(v{a}), i32(v{b})))");
    match code {
        Code::Add if detail > 0 => format!("bits({})", rough("+")),
        Code::Sub if detail > 0 => format!("bits({})", rough("-")),
        Code::Mul if detail > 0 => format!("bits({})", rough("*")),
        Code::Lt if detail > 0 => rough("<"),
        Code::Le if detail > 0 => rough("<="),
        Code::Zero => "0u".into(),
        Code::Thread => format!("id.y * groups.x * {WORKGROUP}u + id.x"),
        Code::Constant => format!("c[{}][{}]", detail / 4, detail % 4),
        Code::Add => call(&format!("{form}sum")),
        Code::Sub => format!("{form}sum(v{a}, v{b} ^ SIGN)"),
        Code::Mul => call(&format!("{form}product")),
        Code::Div => call(&format!("{form}quotient")),
        Code::Sqrt => format!("root(v{a})"),
        Code::Floor => format!("whole(v{a})"),
        Code::Lt => call("is_less"),
        Code::Le => call("is_at_most"),
        Code::Select => format!("select(v{c}, v{b}, v{a})"),
        Code::Truncate => format!("u32(i32(float(v{a}))) ^ hidden_zero()"),
        Code::ToFloat => format!("pinned(f32(i32(v{a})))"),
        Code::IntAdd => infix("+"),
        Code::IntSub => infix("-"),
        Code::IntMul => infix("*"),
        Code::DotHalves => call("dot_halves"),
        Code::And | Code::Both => infix("&"),
        Code::Or | Code::Either => infix("|"),
        Code::Xor => infix("^"),
        Code::IntMin => signed("min"),
        Code::IntMax => signed("max"),
        Code::UnsignedMin => call("min"),
        Code::Remainder => call("remainder"),
        Code::Shl => format!("v{a} << {detail}u"),
        Code::Shr => format!("u32(i32(v{a}) >> {detail}u)"),
        Code::IntLt => format!("i32(v{b}) > i32(v{a})"),
        Code::IntEq => infix("=="),
        Code::Bit => format!("((v{a} >> (v{b} & 31u)) & 1u) != 0u"),
        Code::Not => format!("!v{a}"),
        Code::Part => format!("v{a}[{detail}]"),
        Code::Pair => call("vec2u"),
        Code::Quad => call("vec4u"),
        _ => unreachable!("{code:?} is a statement"),
    }
}
