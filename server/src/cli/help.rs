//! The examples that `--help` ends with, and the scripts with which shells complete a command.

use clap::builder::PossibleValuesParser;
use clap::{Arg, CommandFactory};
use clap_complete::Shell;
use probity_semantics::settings::KEYS;

use super::{Arguments, terminal};

pub const ALL: &str = "\
Examples:
  probity check robot.props                   checks each property, against the model nearby
  probity explain robot.props --property 2    shows why one has its verdict
  probity lint .                              reports what is wrong with the files below this folder

Each command has its own --help.";

pub const CHECK: &str = "\
Examples:
  probity check protocol.props                finds the model nearby
  probity check robot.prism robot.props --const N=8
  probity check robot.props --property 2 --json
  probity check queue.props --const N=2:2:20 --format csv --plot queue.svg

Status:
  2 for any error, else 1 for any violated property, else 3 for any unknown or unsupported, else 0.";

pub const EXPLAIN: &str = "\
Examples:
  probity explain robot.props --property 2
  probity explain robot.props --property careful --format svg > careful.svg
  probity explain backlog.props --property 1 --engine game --abstraction";

pub const CERTIFY: &str = "\
Examples:
  probity certify die.props --property 1 --output die.pabs
  probity check die.pabs                      proves the verdict again";

pub const PLAY: &str = "\
Examples:
  probity play robot.props --property 2";

pub const TEST: &str = "\
Examples:
  probity test models                         every property file below this folder
  probity test die.props --engine exact

Status:
  2 for an error that was not expected, else 1 for a result that differs, else 3 for one that was skipped, else 0.";

pub const LINT: &str = "\
Examples:
  probity lint .
  probity lint robot.prism --explore          also finds deadlocks and commands that are never enabled
  probity lint robot.prism --explore --const N=2:4

Status:
  2 for any error, else 3 for a model that --explore could not explore fully, else 0.";

pub const FMT: &str = "\
Examples:
  probity fmt robot.prism robot.props
  probity fmt --check .                       for CI: changes nothing";

pub const COMPLETIONS: &str = "\
Examples:
  probity completions bash > ~/.local/share/bash-completion/completions/probity
  probity completions zsh > ~/.zfunc/_probity
  probity completions fish > ~/.config/fish/completions/probity.fish";

pub fn completions(shell: Shell) {
    // The flags take any text, so that a wrong value gets the message that it would in a directive.
    let with_values =
        |flag: Arg| match KEYS.iter().find(|key| flag.get_long() == Some(key.name) && !key.values.is_empty()) {
            Some(key) => flag.value_parser(PossibleValuesParser::new(key.values)),
            None => flag,
        };
    let (mut command, mut script) = (Arguments::command().mut_subcommands(|it| it.mut_args(with_values)), Vec::new());
    clap_complete::generate(shell, &mut command, "probity", &mut script);
    terminal::print(String::from_utf8_lossy(&script).trim_end());
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;

    #[test]
    fn every_command_but_the_server_has_examples_and_they_parse() {
        let program = Arguments::command();
        for command in program.get_subcommands().filter(|it| it.get_name() != "lsp").chain([&program]) {
            let help = command.get_after_help().unwrap().to_string();
            let examples: Vec<&str> = help.lines().map(str::trim).filter(|line| line.starts_with("probity ")).collect();
            assert!(examples.iter().any(|example| example.contains(command.get_name())));
            for example in examples {
                let words = example.split(' ').take_while(|word| !["", ">"].contains(word));
                assert!(Arguments::try_parse_from(words).is_ok(), "{example}");
            }
        }
    }
}
