//! Z3 as a child process, spoken to in SMT-LIB.
//!
//! All reading and writing is on a thread of its own, so a solver that hangs can hold up neither a cancellation nor a
//! time limit. The process ends with this value, and by itself once its input is closed.

use std::io::{BufRead, BufReader, ErrorKind, Read, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use probity_engine::{Budget, Stop};

use crate::refinement::Obstacle;

pub(super) struct Z3 {
    child: Child,
    /// The one that its memory counts against.
    budget: Budget,
    questions: Sender<String>,
    answers: Receiver<String>,
}

/// After the first of these Z3 answers `unknown`, and after the second it counts as hung.
const TIME_FOR_A_QUESTION: Duration = Duration::from_secs(2);
const PATIENCE: Duration = Duration::from_secs(15);
/// A solver that has been silent for this long is named as the cause when the time runs out.
const SUSPICIOUS: Duration = Duration::from_millis(700);
const LONGEST_ANSWER: u64 = 200;
/// What Z3 may take whatever the memory limit is, since it needs about half of this to start.
const FREE_BYTES: usize = 64 << 20;

impl Z3 {
    pub fn start(program: &Path, declarations: &str, budget: &Budget) -> Result<Z3, Obstacle> {
        let mut command = Command::new(program);
        family::bind(&mut command);
        let spawned =
            command.args(["-in", "-smt2"]).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
        let mut child = spawned.map_err(|error| {
            Obstacle::Solver(match error.kind() {
                ErrorKind::NotFound => {
                    format!("abstracting from the program needs Z3, and `{}` was not found", program.display())
                }
                _ => format!("Z3 could not be started as `{}`: {error}", program.display()),
            })
        })?;
        let (mut input, output) = child.stdin.take().zip(child.stdout.take()).expect("both are piped");
        let ((questions, asked), (answered, answers)) = (channel::<String>(), channel());
        let converse = move || {
            let mut output = BufReader::new(output);
            for question in asked {
                let mut answer = String::new();
                input.write_all(question.as_bytes()).ok()?;
                output.by_ref().take(LONGEST_ANSWER).read_line(&mut answer).ok().filter(|&length| length > 0)?;
                answered.send(answer).ok()?;
            }
            Some(())
        };
        // Without the thread, the first question finds the channel closed.
        _ = std::thread::Builder::new().name("z3".to_owned()).spawn(converse);
        let mut this = Z3 { child, budget: budget.clone(), questions, answers };
        let opening = format!("(set-option :timeout {}){declarations}(check-sat)\n", TIME_FOR_A_QUESTION.as_millis());
        match this.ask(opening, budget)? {
            Some(false) => {
                Err(Obstacle::Solver("Z3 finds no assertions at all unsatisfiable, so it is not trusted".to_owned()))
            }
            _ => Ok(this),
        }
    }

    /// `None` where the solver cannot tell.
    pub fn is_satisfiable(&mut self, assertions: &str, budget: &Budget) -> Result<Option<bool>, Obstacle> {
        self.ask(format!("(push){assertions}(check-sat)(pop)\n"), budget)
    }

    fn ask(&mut self, question: String, budget: &Budget) -> Result<Option<bool>, Obstacle> {
        let asked = Instant::now();
        _ = self.questions.send(question);
        let problem = loop {
            match self.answers.recv_timeout(Duration::from_millis(10)).as_ref().map(|answer| answer.trim()) {
                Ok("sat") => return Ok(Some(true)),
                Ok("unsat") => return Ok(Some(false)),
                Ok("unknown" | "timeout") => return Ok(None),
                Ok(other) => break format!("Z3 gave an answer that makes no sense here: `{}`", other.escape_debug()),
                Err(RecvTimeoutError::Disconnected) => break "Z3 ended without an answer".to_owned(),
                Err(_) if asked.elapsed() > PATIENCE => break format!("Z3 gave no answer in {} s", PATIENCE.as_secs()),
                Err(_) if asked.elapsed() > SUSPICIOUS && budget.check() == Err(Stop::Time) => {
                    break "the time limit ran out while Z3 was working on one question".to_owned();
                }
                Err(_) => {
                    budget.check()?;
                    self.budget.count_child_process(self.resident_bytes().unwrap_or(0).saturating_sub(FREE_BYTES))?;
                }
            }
        };
        Err(Obstacle::Solver(problem))
    }

    /// Only Linux tells it.
    fn resident_bytes(&self) -> Option<usize> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id())).ok()?;
        let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?.split_whitespace().next()?;
        kilobytes.parse::<usize>().ok()?.checked_mul(1024)
    }
}

impl Drop for Z3 {
    fn drop(&mut self) {
        family::end(&self.child);
        _ = self.child.kill();
        _ = self.child.wait();
        _ = self.budget.count_child_process(0);
    }
}

/// The solver may be a script with children of its own, and Probity may be killed while it hangs.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
mod family {
    use std::os::unix::process::CommandExt;
    use std::process::{Child, Command};

    /// Gives the child a process group, and has it die with the thread that starts it.
    pub fn bind(command: &mut Command) {
        // SAFETY: `prctl` is a system call that touches no memory, so it may be made between `fork` and `exec`.
        unsafe {
            command.process_group(0).pre_exec(|| {
                libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong);
                Ok(())
            });
        }
    }

    /// The child has not been waited for, so the group's number is still its own.
    pub fn end(child: &Child) {
        // SAFETY: `killpg` takes no pointer.
        unsafe { libc::killpg(child.id() as libc::pid_t, libc::SIGKILL) };
    }
}

#[cfg(not(target_os = "linux"))]
mod family {
    pub fn bind(_: &mut std::process::Command) {}

    pub fn end(_: &std::process::Child) {}
}
