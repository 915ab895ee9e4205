//! The command line: its arguments, and what each command hands to which module.

mod check;
mod explain;
mod explore;
mod files;
mod flags;
mod fmt;
mod help;
mod json;
mod lint;
mod output;
mod points;
mod session;
mod terminal;
mod test;
mod writing;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use self::flags::{Flags, LintFlags};
use self::session::Session;

/// Checks probabilistic models, and never states a verdict or a number that is false.
#[derive(Parser)]
#[command(name = "probity", version, after_help = help::ALL)]
pub struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// How many threads the checks may use. No result depends on it [default: the machine's, up to 8]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    /// Check the properties in some files
    #[command(after_help = help::CHECK)]
    Check {
        /// Property, .pabs or .paut files, or folders of them; before them the model, unless they name it or it lies nearby
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
        /// Check only the property with this name, or this number counted from 1
        #[arg(long, value_name = "NAME|NUMBER")]
        property: Vec<String>,
        /// Check only every Nth point of a range of constants, from the Ith on, so that N machines can share it
        #[arg(long, value_name = "I/N")]
        shard: Option<points::Shard>,
        #[command(flatten)]
        output: output::Options,
        #[command(flatten)]
        flags: Flags,
    },
    /// Show why a property has its verdict: a counterexample, a witness or a strategy
    #[command(after_help = help::EXPLAIN)]
    Explain {
        /// The form of the evidence
        #[arg(long, value_enum, default_value = "text")]
        format: explain::Format,
        /// The same as --format json
        #[arg(long, conflicts_with = "format")]
        json: bool,
        /// Show the abstraction behind the verdict: its rounds, predicates and blocks
        #[arg(long)]
        abstraction: bool,
        #[command(flatten)]
        target: explain::Target,
    },
    /// Write the game that decides a property as a .pabs file, whose checks prove the verdict again
    #[command(after_help = help::CERTIFY)]
    Certify {
        /// The file to write [default: standard output]
        #[arg(long, short, value_name = "FILE")]
        output: Option<PathBuf>,
        #[command(flatten)]
        target: explain::Target,
    },
    /// Doubt a verdict, and play against the winning strategy
    #[command(after_help = help::PLAY)]
    Play(explain::Target),
    /// Compare results with the `// RESULT:` comments of property files
    #[command(after_help = help::TEST)]
    Test {
        /// Property files, or folders to search for them
        #[arg(required = true, value_name = "PATH")]
        paths: Vec<PathBuf>,
        #[command(flatten)]
        flags: Flags,
    },
    /// Report what is wrong with models, property files, structures and automata, without checking them
    #[command(after_help = help::LINT)]
    Lint {
        /// Files, or folders to search for them
        #[arg(required = true, value_name = "PATH")]
        paths: Vec<PathBuf>,
        /// Also explore each model's states, for faults, deadlocks, idle commands and overlapping guards
        #[arg(long)]
        explore: bool,
        #[command(flatten)]
        flags: LintFlags,
    },
    /// Lay out models, property files, structures and automata
    #[command(after_help = help::FMT)]
    Fmt {
        /// Files, or folders to search for them
        #[arg(required = true, value_name = "PATH")]
        paths: Vec<PathBuf>,
        /// Change nothing, and fail if a file would change
        #[arg(long)]
        check: bool,
    },
    /// Print the script with which a shell completes Probity's commands
    #[command(after_help = help::COMPLETIONS)]
    Completions { shell: clap_complete::Shell },
    /// Run the language server on standard input and output
    Lsp {
        /// Accepted for the clients that always pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
}

/// The exit statuses, in the order in which they override each other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    #[default]
    Success,
    Undecided,
    Failed,
    Error,
}

impl Arguments {
    pub fn run(self) -> ExitCode {
        let threads = self.threads.map_or_else(crate::machine::threads, usize::from);
        let session = || Session::new(threads);
        let result = match self.command {
            Command::Check { files, property, shard, output, flags } => flags
                .settings()
                .and_then(|it| check::run(session(), &files, (&property, shard.unwrap_or_default()), output, it)),
            Command::Explain { format, json, abstraction, target } => {
                explain::explain(session(), target, if json { explain::Format::Json } else { format }, abstraction)
            }
            Command::Certify { output, target } => explain::certify(session(), target, output),
            Command::Play(target) => explain::play(session(), target),
            Command::Test { paths, flags } => {
                flags.settings().and_then(|settings| test::run(session(), &paths, settings))
            }
            Command::Lint { paths, explore, flags } => {
                flags.settings().and_then(|settings| lint::run(session(), &paths, explore, settings))
            }
            Command::Fmt { paths, check } => fmt::run(&paths, check),
            Command::Completions { shell } => {
                help::completions(shell);
                Ok(Exit::Success)
            }
            Command::Lsp { .. } => crate::lsp::run(threads),
        };
        let exit = result.unwrap_or_else(|message| {
            terminal::error(&message);
            Exit::Error
        });
        ExitCode::from(match exit {
            Exit::Success => 0,
            Exit::Failed => 1,
            Exit::Error => 2,
            Exit::Undecided => 3,
        })
    }
}
