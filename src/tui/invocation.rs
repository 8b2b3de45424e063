//! A command with the values from its form, and its conversion to command-line arguments.

use std::ffi::{OsStr, OsString};

use clap::{Arg, Command, ValueHint};
use eigendrive_inspect::summary::Figures;

use super::widgets::clean;
use crate::jobs::queue::Job;

/// A job and whether it is quick, or the error in its arguments.
type Parsed = Result<(Job, bool), String>;

/// What the terminal UI needs to know of the commands. The command line supplies it.
#[derive(Clone, Copy)]
pub struct CommandRegistry {
    pub tree: fn() -> Command,
    /// For a command's name, and the id of one of its flags or `None`.
    pub is_offered: fn(&str, Option<&str>) -> bool,
    /// For a command's name and a flag's id: whether a file that it names is written over.
    pub replaces: fn(&str, &str) -> bool,
    /// Whether the flag with this id makes a command write only part of a scene, which cannot be driven.
    pub is_partial: fn(&str) -> bool,
    /// Parses a command line's words into a job.
    pub job: fn(&[OsString]) -> Parsed,
    /// The text that shows the result of the command with this name.
    pub format_result: fn(&str, &Figures) -> String,
}

/// A command's name and the values of its flags.
#[derive(Clone, Debug, Default)]
pub struct Invocation {
    /// Such as `compress` or `edit move`.
    pub command: String,
    /// By the flag's id. A switch has any value when it is on.
    pub values: Vec<(String, OsString)>,
    /// Whether to drive the street or the world that it writes.
    pub then_drive: bool,
    /// What [`CommandRegistry::line`] gave when it was queued.
    pub line: String,
}

pub fn takes_path(arg: &Arg) -> bool {
    arg.get_value_hint() == ValueHint::AnyPath
}

impl Invocation {
    pub fn new(command: &str) -> Self {
        Self { command: command.into(), ..Self::default() }
    }

    pub fn with(mut self, id: &str, value: impl AsRef<OsStr>) -> Self {
        self.values.push((id.into(), value.as_ref().into()));
        self
    }

    pub fn values_of<'a>(&'a self, id: &'a str) -> impl Iterator<Item = &'a OsString> {
        self.values.iter().filter(move |(own, value)| own == id && !value.is_empty()).map(|(_, value)| value)
    }
}

impl CommandRegistry {
    /// The name and the description of each command that has none below it.
    pub fn commands(&self) -> Vec<(String, String)> {
        fn below(command: &Command, names: &[&str]) -> Vec<(String, String)> {
            if !command.has_subcommands() {
                return vec![(
                    names.join(" "),
                    command.get_about().map(ToString::to_string).unwrap_or_default(),
                )];
            }
            command
                .get_subcommands()
                .flat_map(|inner| below(inner, &[names, &[inner.get_name()]].concat()))
                .collect()
        }
        below(&(self.tree)(), &[]).into_iter().filter(|(name, _)| (self.is_offered)(name, None)).collect()
    }

    /// For each word of a command's name, the flags that follow it.
    pub fn flags(&self, name: &str) -> Vec<Vec<Arg>> {
        let mut tree = (self.tree)();
        tree.build();
        let commands = name
            .split(' ')
            .scan(&tree, |command, word| command.find_subcommand(word).inspect(|inner| *command = inner));
        let is_offered =
            |arg: &&Arg| arg.get_id() != "help" && (self.is_offered)(name, Some(arg.get_id().as_str()));
        commands.map(|command| command.get_arguments().filter(is_offered).cloned().collect()).collect()
    }

    /// As one would type it in a shell.
    pub fn line(&self, invocation: &Invocation) -> String {
        clean(format!("$ eigendrive {}", quoted(&self.words(invocation))))
    }

    /// No value can be taken for a flag, whatever it starts with.
    pub fn words(&self, invocation: &Invocation) -> Vec<OsString> {
        let mut words = Vec::new();
        for (name, args) in invocation.command.split(' ').zip(self.flags(&invocation.command)) {
            let mut positionals = Vec::new();
            let mut skipped = Vec::new();
            words.push(name.into());
            for arg in &args {
                let values: Vec<_> = invocation.values_of(arg.get_id().as_str()).collect();
                if arg.is_positional() && values.is_empty() {
                    skipped.push(arg.get_default_values().first().map(OsString::from).unwrap_or_default());
                }
                for value in values {
                    let joined = |before: &str| OsString::from_iter([before.as_ref(), value.as_os_str()]);
                    match arg.get_long() {
                        Some(long) if arg.get_action().takes_values() => {
                            words.push(joined(&format!("--{long}=")))
                        }
                        Some(long) => words.push(format!("--{long}").into()),
                        None => {
                            positionals.append(&mut skipped);
                            positionals.push(joined(if takes_path(arg) && is_dashed(value) {
                                "./"
                            } else {
                                ""
                            }));
                        }
                    }
                }
            }
            words.extend(
                positionals
                    .iter()
                    .any(|word| is_dashed(word) && word.to_string_lossy().parse::<f64>().is_err())
                    .then(|| "--".into()),
            );
            words.extend(positionals);
        }
        words
    }
}

fn is_dashed(word: &OsStr) -> bool {
    word.as_encoded_bytes().starts_with(b"-")
}

fn quoted(words: &[OsString]) -> String {
    let quote = |word: &OsString| {
        let word = word.to_string_lossy();
        let is_plain =
            !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_=./,:+@".contains(c));
        if is_plain { word.into_owned() } else { format!("'{}'", word.replace('\'', "'\\''")) }
    };
    words.iter().map(quote).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use std::path::PathBuf;

    use clap::{ArgAction, value_parser};

    use super::*;

    #[test]
    fn a_value_that_looks_like_a_flag_stays_a_value_and_a_skipped_one_takes_its_default() {
        let tree = || {
            let inner = [
                Arg::new("id"),
                Arg::new("alt").default_value("9"),
                Arg::new("pitch"),
                Arg::new("name").long("name"),
            ];
            let inner = Command::new("move")
                .args(inner)
                .arg(Arg::new("fast").long("fast").action(ArgAction::SetTrue));
            Command::new("root").subcommand(
                Command::new("edit")
                    .arg(Arg::new("world").value_parser(value_parser!(PathBuf)))
                    .subcommand(inner),
            )
        };
        let registry = CommandRegistry {
            tree,
            is_offered: |_, _| true,
            replaces: |_, _| true,
            is_partial: |_| false,
            job: |_| Err(String::new()),
            format_result: |_, _| String::new(),
        };
        let invocation = Invocation::new("edit move")
            .with("world", "-a.world")
            .with("id", "--fast")
            .with("pitch", "1")
            .with("name", "-it's");
        let words = registry.words(&invocation);
        assert_eq!(quoted(&words), r"edit ./-a.world move '--name=-it'\''s' -- --fast 9 1");
        let matches = tree().no_binary_name(true).get_matches_from(words);
        let moved = matches.subcommand().and_then(|(_, edit)| edit.subcommand()).unwrap().1;
        assert_eq!(
            (moved.get_one::<String>("id").unwrap().as_str(), moved.get_flag("fast")),
            ("--fast", false)
        );
    }
}
