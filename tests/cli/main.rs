//! The command line, run as its users run it.

mod abstraction;
mod automata;
mod certificates;
mod check;
mod expectations;
mod explain;
mod fmt;
mod input;
mod lint;
mod manual;
mod pairing;
mod partial;
mod prism_syntax;
mod released;
mod statements;
mod structures;
mod sweeps;
mod threads;

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// It lies inside a second one, so that no test depends on what else is in the temporary folder.
pub struct Folder(tempfile::TempDir, #[expect(dead_code, reason = "kept until the end")] tempfile::TempDir);

pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Folder {
        let outer = tempfile::tempdir().unwrap();
        let folder = Folder(tempfile::tempdir_in(&outer).unwrap(), outer);
        files.iter().for_each(|(name, text)| folder.write(name, text.as_bytes()));
        folder
    }

    pub fn write(&self, name: &str, bytes: &[u8]) {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.path().join(name)).unwrap()
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        run_in(self.0.path(), arguments)
    }
}

pub fn run_in(folder: &Path, arguments: &[&str]) -> Run {
    finish(&mut command(folder, arguments))
}

pub fn command(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_probity"));
    command.current_dir(folder).env("NO_COLOR", "1").args(arguments);
    command
}

pub fn finish(command: &mut Command) -> Run {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run { status: output.status.code().expect("ended by a signal"), out: text(output.stdout), err: text(output.stderr) }
}

impl Run {
    pub fn json(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    pub fn verdicts(&self) -> Vec<String> {
        self.json().iter().map(|result| result["verdict"].as_str().unwrap().to_owned()).collect()
    }

    pub fn transcript(&self) -> String {
        format!("{}{}status {}\n", self.err, self.out, self.status)
    }
}

pub const COIN: &str = "dtmc
const double p;
module coin
  s : [0..2];
  [] s=0 -> p:(s'=1) + 1-p:(s'=2);
  [] s>0 -> true;
endmodule
label \"heads\" = s=1;
";
