//! The search of `inclusion`, for a containment that is known to hold, with all that it finds kept.

use resync_machines::automata::sorted::make_set;
use resync_machines::{Interner, Meter, State, Stop};

use super::antichain::{Antichain, SetId};
use super::inclusion::{Follower, expand};
use super::lookahead::Indexed;

pub struct Entry {
    pub state: State,
    pub set: Vec<u64>,
    /// For each arc of the state, an entry whose set the follower can reach.
    pub next: Vec<u32>,
}

pub struct Invariant {
    /// An entry for each initial state.
    pub initial: Vec<u32>,
    pub entries: Vec<Entry>,
}

pub fn invariant<F: Follower>(
    left: &Indexed,
    follower: &mut F,
    meter: &mut Meter,
) -> Result<Invariant, Stop> {
    let machine = &left.machine;
    // Each set with its state, in order of arrival.
    let (mut sets, mut filed) =
        (Antichain::with_keys(machine.graph.states(), F::KEY_BITS), Vec::<(State, SetId)>::new());
    let file = |state, set: &mut Vec<u64>, sets: &mut Antichain, filed: &mut Vec<_>, meter: &mut Meter| {
        make_set(set);
        let (number, is_new) =
            if set.is_empty() { Err(Stop::Fault) } else { sets.file(state, set, 0, meter) }?;
        filed.extend(is_new.then_some((state, number)));
        Ok::<_, Stop>(number.index())
    };
    let mut initial = Vec::new();
    for &state in &machine.initial {
        let mut set = Vec::new();
        follower.start(left.next(state), &mut set, meter)?;
        initial.push(file(state, &mut set, &mut sets, &mut filed, meter)?);
    }
    // For each set its successors, or a smaller one that stands in for it.
    let mut fates: Vec<Result<Vec<usize>, usize>> = Vec::new();
    while let Some(&(state, number)) = filed.get(fates.len()) {
        if let Some(smaller) = sets.superseding(state, number, meter)? {
            fates.push(Err(smaller.index()));
            continue;
        }
        let (set, mut next) = (sets.get(number).to_vec(), Vec::new());
        expand(left, follower, state, &set, meter, |arc, after, meter| {
            file(arc.to, after, &mut sets, &mut filed, meter).map(|number| next.push(number))
        })?;
        fates.push(Ok(next));
    }
    let mut used = Interner::default();
    let renumber = |mut index: usize, used: &mut Interner<usize>| {
        while let Err(smaller) = fates[index] {
            index = smaller;
        }
        used.insert_full(index).0 as u32
    };
    let initial = initial.into_iter().map(|index| renumber(index, &mut used)).collect();
    let mut entries = Vec::new();
    while let Some(&index) = used.get_index(entries.len()) {
        let next = fates[index].iter().flatten().map(|&next| renumber(next, &mut used)).collect();
        entries.push(Entry { state: filed[index].0, set: sets.get(filed[index].1).to_vec(), next });
    }
    Ok(Invariant { initial, entries })
}
