//! OpenFst's symbol tables, which name numeric labels. Their numbers may have gaps, or several names.

use hashbrown::HashMap;
use resync_machines::Error;

use crate::{quoted, syntax_error};

const SEPARATORS: [char; 2] = [' ', '\t'];

#[derive(Clone, Debug, Default)]
pub struct Table {
    /// The first name of each number.
    names: HashMap<i64, String>,
    numbers: HashMap<String, i64>,
}

impl Table {
    /// Each line holds a name and a number. A name may hold a space, or be a space or a tab.
    pub fn parse(text: &str) -> Result<Table, Error> {
        let mut table = Table::default();
        for line in text.lines().map(str::trim_end).filter(|line| !line.is_empty()) {
            let entry = line.rsplit_once(SEPARATORS).and_then(|(before, number)| {
                let names = [before.trim_matches(SEPARATORS), before.trim_end_matches('\t'), before];
                Some((names.into_iter().find(|name| !name.is_empty())?, number.parse().ok()?))
            });
            let Some((name, number)) = entry else {
                let message = format!("expected a symbol and its number, found {}", quoted(line));
                return Err(syntax_error(text, line.as_ptr().addr() - text.as_ptr().addr(), message));
            };
            table.names.entry(number).or_insert_with(|| name.to_owned());
            table.numbers.entry(name.to_owned()).or_insert(number);
        }
        Ok(table)
    }

    pub fn name(&self, number: i64) -> Option<&str> {
        self.names.get(&number).map(String::as_str)
    }

    pub fn number(&self, name: &str) -> Option<i64> {
        self.numbers.get(name).copied()
    }
}
