//! Lets two builds of one program take turns, so that baselines can have CPU flags while we have none.
//!
//! If `THRONG_TWIN` names another build, it is started with the same arguments and runs the same code in step with
//! this one. At each turn one of them works while the other waits, and both get the figures. So everything that is
//! timed must be inside a turn. With no twin, this build takes every turn.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::sync::{LazyLock, Mutex};

const TWIN: &str = "THRONG_TWIN";
/// Set for the twin.
const FOLLOWS: &str = "THRONG_TWIN_FOLLOWS";
/// The twin answers on its standard error. This sets its answers apart from its complaints.
const MARK: &str = "turn:";

static PARTNER: LazyLock<Option<Mutex<Partner>>> = LazyLock::new(|| Partner::connect().map(Mutex::new));

/// Work that this build does.
pub fn ours<const N: usize>(work: impl FnOnce() -> [f64; N]) -> [f64; N] {
    turn(!is_twin(), work)
}

/// Work that the twin does, if there is one.
pub fn theirs<const N: usize>(work: impl FnOnce() -> [f64; N]) -> [f64; N] {
    turn(is_twin(), work)
}

/// Whether this is the twin, whose output nobody sees.
pub fn is_twin() -> bool {
    std::env::var_os(FOLLOWS).is_some()
}

fn turn<const N: usize>(is_mine: bool, work: impl FnOnce() -> [f64; N]) -> [f64; N] {
    let Some(partner) = &*PARTNER else { return work() };
    let mut partner = partner.lock().expect("no turn has panicked");
    if is_mine {
        // The other has finished setting up, and now leaves the machine to this one.
        partner.receive::<0>();
        let figures = work();
        partner.send(&figures);
        figures
    } else {
        partner.send(&[]);
        partner.receive()
    }
}

struct Partner {
    from: Box<dyn BufRead + Send>,
    to: Box<dyn Write + Send>,
}

impl Partner {
    #[expect(clippy::zombie_processes, reason = "the twin ends with this program")]
    fn connect() -> Option<Self> {
        if is_twin() {
            return Some(Self { from: Box::new(BufReader::new(std::io::stdin())), to: Box::new(std::io::stderr()) });
        }
        let program = std::env::var_os(TWIN)?;
        let mut command = Command::new(&program);
        command.args(std::env::args_os().skip(1)).env(FOLLOWS, "1");
        command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped());
        let twin =
            command.spawn().unwrap_or_else(|error| stop(&format!("cannot start {}: {error}", program.display())));
        let (from, to) = twin.stderr.zip(twin.stdin).expect("both are piped");
        Some(Self { from: Box::new(BufReader::new(from)), to: Box::new(to) })
    }

    fn send(&mut self, figures: &[f64]) {
        let line: String = figures.iter().map(|figure| format!(" {figure}")).collect();
        writeln!(self.to, "{MARK}{line}").unwrap_or_else(|_| stop("the other build ended early"));
    }

    fn receive<const N: usize>(&mut self) -> [f64; N] {
        for line in (&mut self.from).lines().map_while(Result::ok) {
            let Some(figures) = line.strip_prefix(MARK) else {
                eprintln!("{line}");
                continue;
            };
            let figures: Vec<f64> = figures.split_whitespace().flat_map(str::parse).collect();
            return figures.try_into().unwrap_or_else(|_| stop("the other build takes different turns"));
        }
        stop("the other build ended early")
    }
}

fn stop(cause: &str) -> ! {
    eprintln!("{TWIN}: {cause}");
    std::process::exit(2)
}
