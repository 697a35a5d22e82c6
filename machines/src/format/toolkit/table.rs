//! OpenFst's symbol tables, which name numeric labels. Their numbers may have gaps.

use hashbrown::HashMap;

use crate::error::Error;
use crate::format::{quoted, syntax_error};

#[derive(Clone, Debug, Default)]
pub struct Table(pub HashMap<u64, String>);

impl Table {
    /// Each line holds a name and a number. After a tab, the name may be or hold a space.
    pub fn parse(text: &str) -> Result<Table, Error> {
        let mut table = Table::default();
        for line in text.lines().filter(|line| !line.trim().is_empty()) {
            let fail =
                |message: String| syntax_error(text, line.as_ptr().addr() - text.as_ptr().addr(), message);
            let line = line.trim_end();
            let columns = line
                .rsplit_once('\t')
                .or_else(|| line.rsplit_once(' ').map(|(name, number)| (name.trim(), number)));
            let entry = columns
                .and_then(|(name, number)| Some((name, number.trim().parse().ok()?)))
                .filter(|(name, _)| !name.is_empty());
            let (name, number) = entry
                .ok_or_else(|| fail(format!("expected a symbol and its number, found {}", quoted(line))))?;
            if let Some(other) = table.0.insert(number, name.to_owned()).filter(|other| other != name) {
                return Err(fail(format!(
                    "expected a new number, found {number}, which already stands for {}",
                    quoted(&other)
                )));
            }
        }
        Ok(table)
    }

    pub fn name(&self, number: u64) -> Option<&str> {
        self.0.get(&number).map(String::as_str)
    }
}
