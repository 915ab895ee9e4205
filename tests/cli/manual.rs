//! The examples and links of the README and of `docs`.
//!
//! Each page has a folder with a copy of `examples`, and its blocks are taken in order:
//!
//! | Block | What is done with it |
//! |---|---|
//! | `console` | Each `$ ` line is run by `sh`, and must print the lines after it. |
//! | any language, then `file=NAME` | It is written to that file. |
//! | `prism`, `props`, `pabs`, `paut` | It must be a part of a file in `examples`, or of one that the page has written. |
//! | `sh` | It installs or measures, and so may not be a plain call of `probity`. |
//! | `lua`, `toml`, `elisp`, `json` | It configures another program, or shows a message to one. |
//!
//! In what is expected, `…` stands for any text, and a line with nothing else for any lines.

#![cfg(unix)]

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{finish, repository};

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

/// `PROBITY_PAGE` narrows them to those with that in their name.
fn pages() -> Vec<(PathBuf, String)> {
    let wanted = std::env::var("PROBITY_PAGE").unwrap_or_default();
    let all = files_under(&repository().join("docs")).into_iter().chain([repository().join("README.md")]);
    let pages = all.filter(|path| path.extension().unwrap() == "md" && path.to_str().unwrap().contains(&wanted));
    pages.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

fn line_fits(pattern: &str, line: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('…') else { return pattern == line };
    let fits_later = |line: &str| (0..=line.len()).filter_map(|at| line.get(at..)).any(|end| line_fits(rest, end));
    line.strip_prefix(start).is_some_and(fits_later)
}

fn lines_fit(patterns: &[&str], lines: &[&str]) -> bool {
    match patterns {
        [] => lines.iter().all(|line| line.is_empty()),
        [gap, rest @ ..] if gap.trim() == "…" => (0..=lines.len()).any(|at| lines_fit(rest, &lines[at..])),
        [first, rest @ ..] => {
            line_fits(first.trim_end(), lines.first().unwrap_or(&"").trim_end())
                && lines_fit(rest, lines.get(1..).unwrap_or_default())
        }
    }
}

fn run_console(folder: &Path, block: &str) -> Result<(), String> {
    let programs = Path::new(env!("CARGO_BIN_EXE_probity")).parent().unwrap().display();
    for exchange in block.strip_prefix("$ ").ok_or("a console block starts with `$ `")?.split("\n$ ") {
        let lines: Vec<&str> = exchange.lines().collect();
        let script = format!("exec 2>&1; PATH='{programs}':$PATH; {}", lines[0]);
        let run = finish(Command::new("sh").args(["-c", &script]).current_dir(folder).env("NO_COLOR", "1"));
        let is_told = run.status != 2 || lines.iter().any(|line| line.contains("error"));
        if !is_told || !lines_fit(&lines[1..], &Vec::from_iter(run.out.lines())) {
            return Err(format!("`{}` prints\n{}", lines[0], run.transcript()));
        }
    }
    Ok(())
}

fn is_excerpt(folder: &Path, block: &str) -> bool {
    let patterns = Vec::from_iter(["…"].into_iter().chain(block.lines().map(str::trim)).chain(["…"]));
    let mut texts = files_under(folder).into_iter().filter_map(|path| std::fs::read_to_string(path).ok());
    texts.any(|text| lines_fit(&patterns, &Vec::from_iter(text.lines().map(str::trim))))
}

fn try_block(folder: &Path, kind: &str, block: &str) -> Result<(), String> {
    match (kind, kind.split_once(" file=")) {
        (_, Some((_, name))) => std::fs::write(folder.join(name), block).map_err(|error| error.to_string()),
        ("console", _) => run_console(folder, block),
        ("prism" | "props" | "pabs" | "paut", _) if is_excerpt(folder, block) => Ok(()),
        ("sh", _) if !block.lines().any(|line| line.starts_with("probity ")) => Ok(()),
        ("lua" | "toml" | "elisp" | "json", _) => Ok(()),
        _ => Err(format!("nothing tests this `{kind}` block:\n{block}")),
    }
}

#[test]
fn every_example_does_what_its_page_shows() {
    let (mut failures, mut count) = (Vec::new(), 0);
    for (page, text) in pages() {
        let outer = tempfile::tempdir().unwrap();
        let folder = tempfile::tempdir_in(&outer).unwrap();
        assert!(
            Command::new("cp")
                .arg("-R")
                .arg(repository().join("examples"))
                .arg(folder.path())
                .status()
                .unwrap()
                .success()
        );
        for (kind, block) in text.split("\n```").skip(1).step_by(2).map(|it| it.split_once('\n').unwrap()) {
            let result = try_block(folder.path(), kind, &format!("{block}\n"));
            failures.extend(result.err().map(|problem| format!("{}: {problem}", page.file_name().unwrap().display())));
            count += 1;
        }
    }
    assert!(count > 0 && failures.is_empty(), "{}", failures.join("\n\n"));
}

#[test]
fn every_link_leads_to_its_file_and_heading() {
    let anchor = |heading: &str| {
        let kept =
            heading.trim_start_matches('#').trim().chars().filter(|&it| it.is_alphanumeric() || " -_".contains(it));
        kept.collect::<String>().to_lowercase().replace(' ', "-")
    };
    let mut broken = Vec::new();
    for (page, text) in pages() {
        let prose = String::from_iter(text.split("\n```").step_by(2).flat_map(|part| part.split('`').step_by(2)));
        for link in
            prose.split("](").skip(1).map(|rest| rest.split(')').next().unwrap()).filter(|it| !it.contains("://"))
        {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading = |text: String| text.lines().any(|line| line.starts_with('#') && anchor(line) == heading);
            if !target.exists() || !heading.is_empty() && !std::fs::read_to_string(&target).is_ok_and(has_heading) {
                broken.push(format!("{}: {link}", page.file_name().unwrap().display()));
            }
        }
    }
    assert_eq!(broken, [""; 0]);
}
