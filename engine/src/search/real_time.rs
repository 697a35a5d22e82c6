//! A machine is real-time unless a cycle writes without reading.

use resync_machines::{LetterMachine, Meter, Step, Stop};

use crate::components::components;

/// A run that passes a silent loop which writes: the steps before the loop, in it and after it.
pub type WritingLoop = [Vec<Step>; 3];

/// A reason why the machine is not real-time, if there is one.
pub fn writing_loop(machine: &LetterMachine, meter: &mut Meter) -> Result<Option<WritingLoop>, Stop> {
    let is_silent = |arc: &Step| arc.read.is_none();
    let component = components(&machine.graph, is_silent, meter)?;
    let on_loops = machine.graph.edges().filter(|(from, arc)| {
        is_silent(arc) && !arc.write.is_none() && component[from.index()] == component[arc.to.index()]
    });
    let depth = machine.graph.distances_from(&machine.initial, meter)?;
    let Some((from, arc)) =
        on_loops.min_by_key(|(from, _)| depth[from.index()] + machine.distance[from.index()])
    else {
        return Ok(None);
    };
    let (_, before) =
        machine.graph.shortest_path(&machine.initial, from, |_| true, meter)?.ok_or(Stop::Fault)?;
    let (_, back) = machine.graph.shortest_path(&[arc.to], from, is_silent, meter)?.ok_or(Stop::Fault)?;
    Ok(Some([before, [arc].into_iter().chain(back).collect(), machine.finish(from).collect()]))
}
