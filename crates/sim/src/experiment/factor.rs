//! The cells of a design: each condition crossed with the levels of each factor, and filled in with what it inherits.
//!
//! Tables are combined as they were written, before defaults apply, so that a level changes only the keys that it gives.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::{Map, Value};

use super::design::{Condition, Design};

/// The lists that grow from table to table. Any other value replaces the one before.
const LISTS: [&str; 2] = ["event", "actor"];

/// One combination of levels, which is driven as a trial.
#[derive(Clone, Debug, Default)]
pub struct Cell {
    pub condition: Condition,
    /// Each factor's level, by the factor's name.
    pub levels: BTreeMap<String, String>,
    /// Its group of participants. There is one for each combination of the levels that vary between participants.
    pub group: usize,
    /// The keys that lead to the tables that it was made from, the most general first.
    pub tables: Vec<String>,
    /// For `event` and `actor`, the keys that lead to each entry.
    pub entries: BTreeMap<&'static str, Vec<String>>,
    names: Vec<String>,
    merged: Map<String, Value>,
}

/// Changes only the keys that `over` has, at any depth.
fn amend(base: &mut Value, over: &Value) {
    match (base, over) {
        (Value::Object(base), Value::Object(over)) => {
            over.iter().for_each(|(key, value)| amend(base.entry(key).or_insert(Value::Null), value))
        }
        (base, over) => *base = over.clone(),
    }
}

impl Cell {
    /// Adds the table that `keys` lead to. A level amends inner tables, and the events and actors that it names again.
    fn with(mut self, file: &Value, keys: String, is_level: bool) -> Self {
        let table = file.pointer(&format!("/{}", keys.replace('.', "/"))).and_then(Value::as_object);
        for (key, value) in table.into_iter().flatten() {
            let own = self.merged.entry(key).or_insert(Value::Null);
            match (LISTS.into_iter().find(|list| list == key), value.as_array()) {
                (Some(list), Some(added)) => {
                    let mut all = own.as_array().cloned().unwrap_or_default();
                    for (at, entry) in added.iter().enumerate() {
                        let is_same =
                            |other: &&mut Value| entry["name"].is_string() && other["name"] == entry["name"];
                        if let Some(same) = all.iter_mut().find(is_same).filter(|_| is_level) {
                            amend(same, entry);
                        } else {
                            all.push(entry.clone());
                            self.entries.entry(list).or_default().push(format!("{keys}.{list}.{at}"));
                        }
                    }
                    *own = all.into();
                }
                _ if is_level => amend(own, value),
                _ => *own = value.clone(),
            }
        }
        self.tables.push(keys);
        self
    }

    fn finished(mut self, design: &Design) -> serde_json::Result<Self> {
        self.condition = Condition::deserialize(Value::Object(std::mem::take(&mut self.merged)))?;
        self.condition.name = self.names.join(", ");
        self.condition.route.get_or_insert_with(|| design.route.clone());
        for (number, event) in (1..).zip(&mut self.condition.event).filter(|(_, event)| event.name.is_empty())
        {
            event.name = format!("event {number}");
        }
        Ok(self)
    }

    /// The practice, which inherits nothing. `file` is the design as it was written.
    pub fn practice(design: &Design, file: &Value) -> serde_json::Result<Option<Self>> {
        let cell = |practice: &Condition| {
            let name = if practice.name.is_empty() { "practice" } else { &practice.name };
            Self { names: vec![name.into()], ..Self::default() }.with(file, "practice".into(), false)
        };
        design.practice.as_ref().map(|practice| cell(practice).finished(design)).transpose()
    }

    /// All the others. The last factor varies fastest.
    pub fn all(design: &Design, file: &Value) -> serde_json::Result<Vec<Self>> {
        let base = Self::default().with(file, "trial".into(), false);
        let named = design.condition.iter().enumerate().map(|(at, condition)| Self {
            names: vec![condition.name.clone()],
            ..base.clone().with(file, format!("condition.{at}"), false)
        });
        let mut cells = if design.condition.is_empty() { vec![base.clone()] } else { named.collect() };
        for (index, factor) in design.factor.iter().enumerate() {
            let crossed = |cell: &Self, at: usize| {
                let mut cell = cell.clone().with(file, format!("factor.{index}.level.{at}"), true);
                cell.names.push(factor.level[at].name.clone());
                cell.levels.insert(factor.name.clone(), factor.level[at].name.clone());
                cell.group = if factor.between { cell.group * factor.level.len() + at } else { cell.group };
                cell
            };
            let pairs = cells.iter().flat_map(|cell| (0..factor.level.len()).map(move |at| (cell, at)));
            cells = pairs.map(|(cell, at)| crossed(cell, at)).collect();
        }
        cells.into_iter().map(|cell| cell.finished(design)).collect()
    }
}

#[cfg(test)]
mod tests {
    use eigendrive_core::settings::Document;

    use super::*;

    #[test]
    fn levels_are_crossed_and_each_changes_only_the_keys_that_it_gives() {
        let text = r#"
            trial = { fog_m = 80, event = [{ name = "go", when = { at_m = 90, arrival_s = 1 }, marker = "m" }] }
            [[factor]]
            name = "age"
            between = true
            level = [{ name = "young" }, { name = "old", fog_m = 0 }]
            [[factor]]
            name = "time"
            level = [{ name = "1 s" }, { name = "3 s", event = [{ name = "go", when.arrival_s = 3 }] }]
        "#;
        let document = Document { path: "a.toml".into(), text: text.into() };
        let cells = Cell::all(&document.parse().unwrap(), &document.parse().unwrap()).unwrap();
        let summary = cells.iter().map(|Cell { condition, group, .. }| {
            let [event] = &condition.event[..] else { panic!("{condition:?}") };
            assert!(event.when.at_m == Some(90.0) && event.actions.len() == 1);
            (condition.name.as_str(), *group, condition.fog_m.unwrap(), event.when.arrival_s.unwrap())
        });
        assert_eq!(
            summary.collect::<Vec<_>>(),
            [
                ("young, 1 s", 0, 80.0, 1.0),
                ("young, 3 s", 0, 80.0, 3.0),
                ("old, 1 s", 1, 0.0, 1.0),
                ("old, 3 s", 1, 0.0, 3.0)
            ]
        );
    }
}
