//! Strongly connected components, by Tarjan's algorithm (SIAM J. Comput. 1972) with an explicit stack.
//!
//! A depth-first search numbers the states. A state closes a component when nothing below it leads
//! to a smaller number that is still open.

use resync_machines::automata::graph::Edge;
use resync_machines::{Graph, Meter, State, Stop};

const NONE: u32 = u32::MAX;

/// The component of each state, using only the `chosen` arcs.
pub fn components<A: Edge>(
    graph: &Graph<A>,
    chosen: impl Fn(&A) -> bool,
    meter: &mut Meter,
) -> Result<Vec<u32>, Stop> {
    let mut number = vec![NONE; graph.states()];
    let mut component = vec![NONE; graph.states()];
    let mut numbered = 0;
    let mut open = Vec::new();
    // Each frame holds a state, its arcs yet to try, and the least open number seen below it.
    let mut frames = Vec::new();
    for root in graph.state_ids() {
        let mut entering: Option<State> = (number[root.index()] == NONE).then_some(root);
        loop {
            meter.tick(1)?;
            if let Some(state) = entering.take() {
                number[state.index()] = numbered;
                open.push(state);
                frames.push((state, graph.from(state).iter(), numbered));
                numbered += 1;
            }
            let Some((state, arcs, low)) = frames.last_mut() else { break };
            match arcs.find(|arc| chosen(arc)).map(Edge::to) {
                Some(to) if number[to.index()] == NONE => entering = Some(to),
                Some(to) if component[to.index()] == NONE => *low = number[to.index()].min(*low),
                Some(_) => {}
                None => {
                    let (state, low) = (*state, *low);
                    frames.pop();
                    if low == number[state.index()] {
                        while let Some(member) = open.pop_if(|member| number[member.index()] >= low) {
                            component[member.index()] = low;
                        }
                    } else if let Some((_, _, outer)) = frames.last_mut() {
                        *outer = low.min(*outer);
                    }
                }
            }
        }
    }
    Ok(component)
}
