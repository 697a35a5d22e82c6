//! Origin graphs, and the ways to measure how far apart two of them are.

use crate::{Step, Symbol};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct OriginGraph {
    pub input: Vec<Symbol>,
    pub output: Vec<Symbol>,
    /// For each output letter, the input position that wrote it; 0 is before the first letter.
    pub origins: Vec<usize>,
}

impl OriginGraph {
    pub fn of_run(steps: impl IntoIterator<Item = Step>) -> Self {
        let mut graph = OriginGraph::default();
        for step in steps {
            if step.read.is_letter() {
                graph.input.push(step.read);
            }
            if step.write.is_letter() {
                graph.output.push(step.write);
                graph.origins.push(graph.input.len());
            }
        }
        graph
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    /// The largest difference, at a cut of the input, in the number of letters written.
    Delay,
    /// The largest difference, in equally long prefixes of the synchronized words, in the letters read.
    Lag,
    /// The most sources that have a letter moved across one cut in one direction. Two-way graphs have only this.
    Traversal,
}

impl Measure {
    pub fn name(self) -> &'static str {
        match self {
            Measure::Delay => "delay",
            Measure::Lag => "lag",
            Measure::Traversal => "traversal",
        }
    }
}
