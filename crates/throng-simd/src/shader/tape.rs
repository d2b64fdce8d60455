//! The list of what a kernel did, and how a loop is found in it.
//!
//! A lane value is a *name* for the result of an operation. A loop's body is run twice. Where the second round reads a
//! result of the first and the first read something from before the loop, the two are one variable that the loop
//! *carries*. The second round is then cut off, and the names that the kernel is left with stand for those variables.

use std::cell::RefCell;

use super::Shader;
use crate::I32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u16)]
#[rustfmt::skip]
pub(super) enum Code {
    Zero, Thread, Constant,
    Add, Sub, Mul, Div, Sqrt, Floor, Lt, Le, Select, Truncate, ToFloat,
    IntAdd, IntSub, IntMul, DotHalves, And, Or, Xor, IntMin, IntMax, UnsignedMin, Remainder, Shl, Shr, IntLt, IntEq, Bit,
    Both, Either, Not,
    Load, Part, Pair, Quad, Store, AtomicAdd, AtomicMax, AtomicOr, KeepOnly,
    /// Its input is the variable that says whether to go on.
    Loop,
    /// A variable, with its first and its next value. Those of a loop follow its body.
    Carry,
    /// Its detail is the number of those.
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Operation {
    pub(super) code: Code,
    /// A constant's number, a binding, a shift, or for arithmetic whether it is rough.
    pub(super) detail: u16,
    /// Places in the list. Those that are not used are zero.
    pub(super) inputs: [u32; 3],
}

/// What a recorded kernel does, without its constants and buffers. Equal programs give equal shaders.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Program {
    pub(super) operations: Vec<Operation>,
    /// The words in an element of each buffer.
    pub(super) widths: Vec<usize>,
    pub(super) constants: usize,
}

/// One run of a kernel.
#[derive(Clone, Debug, Default)]
pub struct Recording {
    program: Program,
    constants: Vec<u32>,
    buffers: Vec<u32>,
    /// The place in the list that each name stands for.
    places: Vec<u32>,
    is_on: bool,
    is_rough: bool,
    open_loops: usize,
}

/// Stands for a value that a loop has made but does not carry.
const GONE: u32 = u32::MAX;

thread_local! {
    static TAPE: RefCell<Recording> = RefCell::default();
}

impl Recording {
    /// What it does.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The shader's uniform, which is binding 0.
    pub fn constants(&self) -> &[u32] {
        &self.constants
    }

    /// The buffers for the bindings from 1 on.
    pub fn buffers(&self) -> &[u32] {
        &self.buffers
    }

    #[inline(always)]
    fn push<const N: usize>(&mut self, code: Code, detail: u16, names: [u32; N]) -> u32 {
        assert!(self.is_on, "the lanes of a shader are used outside a recording");
        let mut inputs = [0; 3];
        for (input, name) in inputs.iter_mut().zip(names) {
            *input = self.places[name as usize];
            assert!(*input != GONE, "a value is used after the loop that made it, and no round reads that of the last");
        }
        self.places.push(self.program.operations.len() as u32);
        self.program.operations.push(Operation { code, detail, inputs });
        self.places.len() as u32 - 1
    }

    fn mark(&self, condition: u32) -> Mark {
        let condition = self.places[condition as usize];
        Mark {
            place: self.program.operations.len(),
            constant: self.constants.len(),
            name: self.places.len(),
            condition,
        }
    }

    fn close_loop(&mut self, first: Mark, second: Mark) {
        const UNLIKE: &str = "the rounds of a loop differ in more than the values in their lanes";
        let (operations, length) = (&mut self.program.operations, (second.place - first.place) as u32);
        assert!(operations.len() - second.place == length as usize, "{UNLIKE}");
        assert!(self.constants[first.constant..second.constant] == self.constants[second.constant..], "{UNLIKE}");
        let (body, mut carried) = (first.place as u32..second.place as u32, vec![[first.condition, second.condition]]);
        let (before, again) = operations.split_at_mut(second.place);
        for (operation, again) in before[first.place..].iter_mut().zip(again) {
            assert!(operation.code == again.code, "{UNLIKE}");
            assert!(operation.code == Code::Constant || operation.detail == again.detail, "{UNLIKE}");
            for (input, later) in operation.inputs.iter_mut().zip(again.inputs) {
                if *input >= body.start {
                    assert!(later == *input + length, "{UNLIKE}");
                } else if later != *input {
                    assert!(body.contains(&later), "{UNLIKE}");
                    let known = carried.iter().position(|&pair| pair == [*input, later]).unwrap_or(carried.len());
                    carried.extend((known == carried.len()).then_some([*input, later]));
                    *input = body.end + known as u32;
                }
            }
        }
        operations.truncate(second.place);
        operations[first.place - 1].inputs[0] = body.end;
        operations.extend(carried.iter().map(|&[first, next]| Operation {
            code: Code::Carry,
            detail: 0,
            inputs: [first, next, 0],
        }));
        operations.push(Operation { code: Code::End, detail: carried.len() as u16, inputs: [0; 3] });
        self.constants.truncate(second.constant);

        let mut variables = vec![GONE; length as usize];
        for (variable, &[start, next]) in (body.end..).zip(&carried).filter(|(_, pair)| body.contains(&pair[1])) {
            // Two that end alike but start apart cannot be told from each other after no round at all.
            let is_unique = carried.iter().all(|pair| pair[1] != next || pair[0] == start);
            variables[(next - body.start) as usize] = if is_unique { variable } else { GONE };
        }
        self.places[first.name..second.name].fill(GONE);
        for place in self.places[second.name..].iter_mut().filter(|place| **place != GONE) {
            *place = variables[(*place - body.end) as usize];
        }
    }
}

/// Records `kernel`, which is given the number of its thread, and shows the result to `then`.
///
/// # Panics
/// If the kernel does what cannot be recorded, or starts another recording.
pub fn record<R>(kernel: impl FnOnce(I32<Shader>), then: impl FnOnce(&Recording) -> R) -> R {
    struct Stop;
    impl Drop for Stop {
        fn drop(&mut self) {
            TAPE.with_borrow_mut(|tape| tape.is_on = false);
        }
    }
    let thread = TAPE.with_borrow_mut(|tape| {
        assert!(!tape.is_on, "one recording is started inside another");
        let Recording { program: Program { operations, widths, .. }, constants, buffers, places, .. } = tape;
        _ = (operations.clear(), widths.clear(), constants.clear(), buffers.clear(), places.clear());
        (tape.is_on, tape.is_rough, tape.open_loops) = (true, false, 0);
        tape.push(Code::Zero, 0, []);
        tape.push(Code::Thread, 0, [])
    });
    let stop = Stop;
    kernel(I32(thread));
    drop(stop);
    TAPE.with_borrow_mut(|tape| {
        assert!(tape.open_loops == 0, "a recorded loop is left before its condition ends it");
        tape.program.constants = tape.constants.len();
        then(tape)
    })
}

#[inline(never)]
pub(super) fn emit<const N: usize>(code: Code, detail: u16, inputs: [u32; N]) -> u32 {
    TAPE.with_borrow_mut(|tape| tape.push(code, detail, inputs))
}

#[inline(never)]
pub(super) fn emit_float(code: Code, inputs: [u32; 2]) -> u32 {
    TAPE.with_borrow_mut(|tape| tape.push(code, tape.is_rough.into(), inputs))
}

#[inline(never)]
pub(super) fn emit_on<const N: usize>(buffer: u32, width: usize, code: Code, inputs: [u32; N]) -> u32 {
    TAPE.with_borrow_mut(|tape| {
        let binding = tape.buffers.iter().position(|&bound| bound == buffer).unwrap_or_else(|| {
            tape.buffers.push(buffer);
            tape.program.widths.push(width);
            tape.buffers.len() - 1
        });
        assert!(
            matches!(width, 1 | 2 | 4) && tape.program.widths[binding] == width,
            "a buffer has one type of element"
        );
        tape.push(code, binding as u16, inputs)
    })
}

#[inline(never)]
pub(super) fn constant(bits: u32) -> u32 {
    TAPE.with_borrow_mut(|tape| {
        let number = u16::try_from(tape.constants.len()).expect("a kernel has at most 65,536 constants");
        tape.constants.push(bits);
        tape.push(Code::Constant, number, [])
    })
}

pub(super) fn set_rough(is_rough: bool) {
    TAPE.with_borrow_mut(|tape| tape.is_rough = is_rough);
}

/// Where a round starts, and the condition on which it does.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark {
    place: usize,
    constant: usize,
    name: usize,
    condition: u32,
}

/// How far a loop has got with being recorded.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Loop {
    #[default]
    Closed,
    First(Mark),
    Second(Mark, Mark),
}

/// Notes the condition of a loop, and returns whether its body is to run again.
#[inline(never)]
pub(crate) fn round(state: &mut Loop, condition: u32) -> bool {
    TAPE.with_borrow_mut(|tape| {
        *state = match *state {
            Loop::Closed => {
                tape.open_loops += 1;
                tape.push(Code::Loop, 0, [condition]);
                Loop::First(tape.mark(condition))
            }
            Loop::First(first) => Loop::Second(first, tape.mark(condition)),
            Loop::Second(first, second) => {
                tape.open_loops -= 1;
                tape.close_loop(first, second);
                Loop::Closed
            }
        };
        !matches!(state, Loop::Closed)
    })
}
