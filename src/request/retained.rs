//! What a response keeps for a host program, such as the Python module, which hands out values and not just text.

use resync_engine::budget::Budget;

use crate::machine::Machine;

/// Makes the page of `--report`.
pub type Page = Box<dyn Fn(&Budget) -> String + Send + Sync>;

#[derive(Default)]
pub struct Retained {
    /// The answer as JSON, less its machines. A command that only prints machines or text has none.
    pub answer: Option<String>,
    /// The machines that were made, each with its field in the JSON if it has one.
    pub machines: Vec<(Option<&'static str>, Machine)>,
    pub notes: Vec<String>,
    pub unaccepted: Option<Unaccepted>,
    pub page: Option<Page>,
}

/// Inputs of `--domain` on which the machines agree only because neither has a path for them.
pub struct Unaccepted {
    /// One of the notes.
    pub note: String,
    /// Then nothing is compared.
    pub is_all: bool,
}
