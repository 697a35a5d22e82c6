//! Do the two words spelled by every accepting path of a graph agree?
//!
//! In a trimmed graph they do exactly if each state gets one label, the queue that one word is ahead
//! of the other on the way there (Béal, Carton, Prieur and Sakarovitch, "Squaring transducers",
//! TCS 2003). Both words end in ⊣, so labels that never clash also cancel at the end. If a state gets
//! two labels, one of the two ways there disagrees under any continuation.

use resync_machines::automata::graph::{Edge, SearchTree, UNREACHABLE};
use resync_machines::{Graph, Meter, Side, State, Stop, Symbol};

use super::queue::{Queue, Queues};

// A search returns one, so its size is of no account.
#[allow(clippy::large_enum_variant)]
pub enum Agreement<A> {
    Holds(Labels<A>),
    /// An accepting path whose words differ, and the state that it starts in.
    Clash(State, Vec<A>),
}

pub struct Labels<A> {
    queues: Queues,
    label: Vec<Queue>,
    /// Holds the states that lie on an accepting path.
    pub tree: SearchTree<A>,
}

impl<A> Labels<A> {
    pub fn signed(&self, state: State) -> Vec<i32> {
        self.queues.signed(self.label[state.index()])
    }

    /// How many letters the first word is ahead at `state`; negative if it trails.
    pub fn lead(&self, state: State) -> i64 {
        let queue = self.label[state.index()];
        let length = i64::from(self.queues.len(queue));
        if queue.is_ahead(Side::Right) { -length } else { length }
    }
}

/// `distance` leads to acceptance, and `letters` gives an arc's letter in each word.
pub fn agreement<A: Edge>(
    graph: &Graph<A>,
    initial: &[State],
    distance: &[u32],
    symbols: usize,
    letters: impl Fn(&A) -> (Symbol, Symbol),
    meter: &mut Meter,
) -> Result<Agreement<A>, Stop> {
    let is_useful = |state: State| distance[state.index()] != UNREACHABLE;
    let roots: Vec<State> = initial.iter().copied().filter(|&state| is_useful(state)).collect();
    let mut tree = SearchTree::new(graph.states(), &roots);
    let mut label = vec![Queue::EMPTY; graph.states()];
    let mut queues = Queues::new(symbols);
    while let Some(state) = tree.next_open() {
        for arc in graph.from(state).iter().filter(|arc| is_useful(arc.to())) {
            meter.tick(1)?;
            let (first, second) = letters(arc);
            match queues.pass_both(label[state.index()], first, second, meter)? {
                Some(queue) if tree.reach(state, *arc) => label[arc.to().index()] = queue,
                Some(queue) if queue == label[arc.to().index()] => {}
                _ => {
                    let finish = || graph.descend(arc.to(), distance);
                    let (mut start, mut path) = tree.path_to(state);
                    path.extend([*arc].into_iter().chain(finish()));
                    let word = |pick: fn((Symbol, Symbol)) -> Symbol| {
                        path.iter().map(&letters).map(pick).filter(|letter| !letter.is_none())
                    };
                    if word(|pair| pair.0).eq(word(|pair| pair.1)) {
                        (start, path) = tree.path_to(arc.to());
                        path.extend(finish());
                    }
                    return Ok(Agreement::Clash(start, path));
                }
            }
        }
    }
    Ok(Agreement::Holds(Labels { queues, label, tree }))
}
