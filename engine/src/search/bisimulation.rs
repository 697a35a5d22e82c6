//! Bisimilarity on the states of two machines, by partition refinement.
//!
//! A state's signature is the set of its labels, each with the block that it leads to. Each round splits the blocks by
//! signature, and looks again only at the states whose successors have changed block (Blom and Orzan, STTT 2005). The
//! round in which two states are parted tells how long they behave alike.

use hashbrown::HashMap;
use resync_machines::{Graph, LetterMachine, Meter, Side, State, Stop, id};

#[derive(Clone, Copy)]
struct Block {
    size: u32,
    /// The block that it was split from, in this round.
    parent: u32,
    round: u32,
}

pub struct Bisimilarity {
    block_of: [Vec<u32>; 2],
    blocks: Vec<Block>,
}

/// States of one block with one signature.
struct Group {
    block: u32,
    size: u32,
}

impl Bisimilarity {
    pub fn new(machines: [&LetterMachine; 2], meter: &mut Meter) -> Result<Self, Stop> {
        let graphs = machines.map(|machine| &machine.graph);
        let predecessors: [Graph<State>; 2] =
            graphs.map(|graph| graph.predecessors(graph.states(), |_| true));
        let first = Block { size: id(graphs[0].states() + graphs[1].states())?, parent: 0, round: 0 };
        let mut partition =
            Bisimilarity { block_of: graphs.map(|graph| vec![0; graph.states()]), blocks: vec![first] };
        let mut stale: Vec<(Side, State)> = Side::BOTH
            .into_iter()
            .flat_map(|side| graphs[side].state_ids().map(move |state| (side, state)))
            .collect();
        let mut stale_in = graphs.map(|graph| vec![0; graph.states()]);
        for round in 1.. {
            if stale.is_empty() {
                break;
            }
            let (mut groups, group_of) = partition.groups(&stale, machines, meter)?;
            partition.split(&mut groups, round);
            for ((side, state), group) in std::mem::take(&mut stale).into_iter().zip(group_of) {
                let block = groups[group as usize].block;
                if std::mem::replace(&mut partition.block_of[side][state.index()], block) != block {
                    let before = predecessors[side].from(state);
                    meter.tick(before.len() / 2)?;
                    let is_new = |source: &&State| {
                        std::mem::replace(&mut stale_in[side][source.index()], round) != round
                    };
                    stale.extend(before.iter().filter(is_new).map(|&source| (side, source)));
                }
            }
        }
        Ok(partition)
    }

    /// The groups of `states`, and the number of each one's group.
    fn groups(
        &self,
        states: &[(Side, State)],
        machines: [&LetterMachine; 2],
        meter: &mut Meter,
    ) -> Result<(Vec<Group>, Vec<u32>), Stop> {
        let (mut signatures, mut ends) = (Vec::new(), Vec::with_capacity(states.len()));
        let mut signature = Vec::new();
        for &(side, state) in states {
            let (arcs, block_of) = (machines[side].graph.from(state), &self.block_of[side]);
            meter.tick(1 + arcs.len())?;
            signature.extend(arcs.iter().map(|arc| [arc.read.0, arc.write.0, block_of[arc.to.index()]]));
            signature.sort_unstable();
            signature.dedup();
            signatures.extend(signature.drain(..).flatten().chain([block_of[state.index()]]));
            ends.push(signatures.len());
        }
        let (mut groups, mut numbers, mut start) = (Vec::<Group>::new(), HashMap::<&[u32], u32>::new(), 0);
        let group_of = ends.into_iter().map(|end| {
            let number = *numbers
                .entry(&signatures[std::mem::replace(&mut start, end)..end])
                .or_insert(groups.len() as u32);
            if number as usize == groups.len() {
                groups.push(Group { block: signatures[end - 1], size: 0 });
            }
            groups[number as usize].size += 1;
            number
        });
        let group_of = group_of.collect();
        Ok((groups, group_of))
    }

    /// Gives each group a new block. The states that were not looked at keep theirs; if there are none, the largest
    /// group does.
    fn split(&mut self, groups: &mut [Group], round: u32) {
        // For each block, how many of its states are in groups, and the largest of those.
        let mut totals: HashMap<u32, (u32, usize)> = HashMap::new();
        for (number, group) in groups.iter().enumerate() {
            let (total, largest) = totals.entry(group.block).or_insert((0, number));
            *total += group.size;
            *largest = if group.size > groups[*largest].size { number } else { *largest };
        }
        totals.retain(|&block, (total, _)| *total == self.blocks[block as usize].size);
        for (number, group) in groups.iter_mut().enumerate() {
            if totals.get(&group.block).is_none_or(|&(_, largest)| largest != number) {
                self.blocks[group.block as usize].size -= group.size;
                self.blocks.push(Block { size: group.size, parent: group.block, round });
                group.block = self.blocks.len() as u32 - 1;
            }
        }
    }

    #[inline]
    pub fn holds(&self, left: State, right: State) -> bool {
        self.block_of[0][left.index()] == self.block_of[1][right.index()]
    }

    /// For how many rounds the two were in one block.
    pub fn likeness(&self, left: State, right: State) -> u32 {
        let (mut one, mut other, mut parted) =
            (self.block_of[0][left.index()], self.block_of[1][right.index()], u32::MAX);
        while one != other {
            let younger = self.blocks[one.max(other) as usize];
            (one, other, parted) = (one.min(other), younger.parent, younger.round);
        }
        parted
    }
}
