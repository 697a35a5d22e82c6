//! Transducers built by a program, under the rules that the readers apply.

use resync_engine::budget::Budget;
use resync_formats::assembly::{Assembly, Fault};
use resync_machines::kinds::transducer::{Final, Output, Transition};
use resync_machines::{Error, ErrorKind, Symbol};

use super::Machine;

/// Builds a transducer. States and symbols exist as soon as they are named. Other kinds of machine, and
/// outputs that are languages, are built as JSON or text for [`Machine::read`].
///
/// ```
/// let mut doubler = resync::TransducerBuilder::default();
/// doubler.initial("p")?.transition("p", Some("a"), &["a", "a"], "p")?.accepting("p", &[])?;
///
/// let budget = resync::Budget::unlimited();
/// let outputs = doubler.build(&budget)?.run(&["a"], 10, &budget)?.outputs;
/// assert_eq!(outputs[0].output, ["a", "a"]);
/// # Ok::<(), resync::Error>(())
/// ```
#[derive(Default)]
pub struct TransducerBuilder(Assembly);

impl TransducerBuilder {
    /// Makes `state` initial.
    pub fn initial(&mut self, state: &str) -> Result<&mut Self, Error> {
        let state = self.0.parts.state_named(state)?;
        self.0.parts.initial.push(state);
        Ok(self)
    }

    /// Makes `state` final, with this final output.
    pub fn accepting(&mut self, state: &str, write: &[&str]) -> Result<&mut Self, Error> {
        let last = Final::new(self.0.parts.state_named(state)?, self.word(write)?);
        self.0.parts.finals.push(last);
        Ok(self)
    }

    /// Makes `state` read the letter to its left, and so the transducer two-way.
    pub fn left_reading(&mut self, state: &str) -> Result<&mut Self, Error> {
        let state = self.0.parts.state_named(state)?;
        self.0.parts.left_reading.push(state);
        Ok(self)
    }

    /// Adds a transition. `None` reads nothing, and `⊢` and `⊣` are the end markers.
    pub fn transition(
        &mut self,
        from: &str,
        read: Option<&str>,
        write: &[&str],
        to: &str,
    ) -> Result<&mut Self, Error> {
        let read = match read {
            None => Symbol::NONE,
            Some("⊢") => Symbol::LEFT_END,
            Some("⊣") => Symbol::RIGHT_END,
            Some(letter) => self.0.letter(letter)?,
        };
        let (from, to, write) =
            (self.0.parts.state_named(from)?, self.0.parts.state_named(to)?, self.word(write)?);
        self.0.transitions.push((from, Transition::new(read, write, to)));
        Ok(self)
    }

    /// Fails if the head could leave the input, or if one-way and two-way features mix.
    pub fn build(self, budget: &Budget) -> Result<Machine, Error> {
        if let Some(Fault::Transition(_, message) | Fault::LeftReading(message)) = self.0.fault() {
            return Err(Error::new(ErrorKind::Syntax, message));
        }
        self.0.finish(&mut budget.meter()).map(Machine::of)
    }

    fn word(&mut self, names: &[&str]) -> Result<Output, Error> {
        let word: Vec<Symbol> = names.iter().map(|name| self.0.letter(name)).collect::<Result<_, _>>()?;
        Ok(self.0.parts.outputs.word(&word)?)
    }
}
