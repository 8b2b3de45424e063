//! One field of a form, which edits one flag.

use std::ffi::OsString;

use clap::{Arg, ArgAction};

use crate::tui::invocation::takes_path;
use crate::tui::text_input::{TextInput, path_from};

/// A flag and the value entered for it.
pub struct Field {
    pub arg: Arg,
    /// Kept as it came until it is edited, since a path need not be text.
    pub value: OsString,
    pub text_input: TextInput,
}

impl Field {
    pub fn new(arg: &Arg, value: OsString) -> Self {
        Self { arg: arg.clone(), text_input: TextInput::new(&value.to_string_lossy()), value }
    }

    pub fn label(&self) -> String {
        let name =
            self.arg.get_long().map_or_else(|| self.arg.get_id().to_string(), |long| format!("--{long}"));
        if self.arg.is_required_set() { name + " *" } else { name }
    }

    /// Empty for what is typed. A switch has one.
    pub fn choices(&self) -> Vec<String> {
        match self.arg.get_action().takes_values() {
            true => self.arg.get_possible_values().iter().map(|value| value.get_name().to_owned()).collect(),
            false => vec!["yes".into()],
        }
    }

    pub fn repeats(&self) -> bool {
        matches!(self.arg.get_action(), ArgAction::Append)
    }

    /// What holds while it is empty, or else what it takes.
    pub fn placeholder(&self) -> String {
        match self.arg.get_default_values() {
            _ if !self.arg.get_action().takes_values() => "no".into(),
            [default] => default.to_string_lossy().into_owned(),
            _ if !self.choices().is_empty() => "default".into(),
            _ => self.arg.get_value_names().unwrap_or_default().join(" "),
        }
    }

    /// Through the choices, and through none of them.
    pub fn cycle(&mut self, is_forward: bool) {
        let all = [vec![String::new()], self.choices()].concat();
        let at = all.iter().position(|choice| **choice == *self.value).unwrap_or(0);
        self.value = all[(at + if is_forward { 1 } else { all.len() - 1 }) % all.len()].clone().into();
    }

    pub fn take_typed(&mut self) {
        self.value = if takes_path(&self.arg) {
            path_from(self.text_input.text()).into()
        } else {
            self.text_input.text().trim().into()
        };
    }
}
