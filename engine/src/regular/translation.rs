//! From rational resynchronizers to 1-bounded regular ones (Bose, Krishna, Muscholl, Penelle and Puppis,
//! MFCS 2019, section 3).
//!
//! A cell's parameter is one of the [`Blocks`], and `ipar` checks that they make a
//! run. A letter's parameter is its place in the automaton of its block's words, and tells whether it is
//! the first or the last of the output. `next` makes the letters spell those words, and `move` follows a
//! letter through the queue to the block that reads it. On the empty output nothing is left to check the
//! blocks against, so there the result may have more pairs.

use itertools::{Itertools, iproduct};
use resync_machines::alphabet::symbol::{INPUT_TAG, OUTPUT_TAG};
use resync_machines::automata::sorted::SortedSet;
use resync_machines::forms::letters::Draft;
use resync_machines::kinds::regular::{Kind, MoveEntry, NamedNfa, NextEntry, Regular, Transition};
use resync_machines::{Interner, LetterMachine, Measure, Meter, State, Step, Stop, Symbol, Symbols, id};

use super::blocks::{Block, Blocks, Source, Summary, blocks};
use super::patterns::named_nfa;
use super::tape::{BOTH, FIRST, SECOND, choices, compose, marked, restricted};
use crate::dfa::Dfa;

/// An output parameter.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Role {
    place: usize,
    is_first: bool,
    is_last: bool,
}

/// Where a letter stands in the words of a block: the state after it, and its source.
type Place = (State, Source);

struct Translator {
    blocks: Blocks,
    /// For each block, its places.
    places: Vec<Interner<Place>>,
    /// The sequences of blocks that runs have.
    domain: Dfa,
}

/// `machine` is a valid rational resynchronizer over `symbols`. A letter with no name after its tag is any.
pub fn from_rational(machine: &LetterMachine, symbols: &Symbols, meter: &mut Meter) -> Result<Regular, Stop> {
    meter.announce("translating the resynchronizer".to_owned());
    let mut blocks = blocks(machine, |symbol| symbols.name(symbol).starts_with(OUTPUT_TAG), meter)?;
    let name = |symbol: Symbol| {
        let name = symbols.name(symbol);
        Some(name.split_once(':').map_or(name, |(_, untagged)| untagged).to_owned())
            .filter(|name| !name.is_empty())
    };
    // ⊣ has no block, and borrows a silent one.
    let nothing = Dfa::new([()], |()| Vec::new(), |()| true, meter)?;
    let silent = blocks.all.insert_full(Block { summary: Summary::default(), words: nothing }).0 as u32;
    let runs =
        blocks.runs.relabelled(|&(symbol, block)| Some((symbol, block.unwrap_or(silent)))).trimmed(meter)?;
    let used: Interner<u32> = runs.arcs.iter().map(|arc| arc.1.1).sorted().collect();
    blocks.all = used.iter().map(|&block| blocks.all[block as usize].clone()).collect();
    let runs = runs.relabelled(|&(symbol, block)| Some((symbol, used.get_index_of(&block)? as u32)));

    let cell_name = |block: u32| (used.len() > 1).then(|| format!("c{}", block + 1));
    let cells =
        (0..id(used.len())?).map(|block| Kind { letter: None, param: cell_name(block) }).collect_vec();
    let symbols_read = runs.arcs.iter().map(|arc| arc.1.0).sorted().dedup();
    let typed: Interner<(Symbol, u32)> = iproduct!(symbols_read, 0..used.len() as u32).collect();
    let ipar = Dfa::of(&runs.relabelled(|label| Some(marked(typed.get_index_of(label)? as u32, 0))), meter)?;
    let named = |&(symbol, block): &(Symbol, u32)| Kind { letter: name(symbol), param: cell_name(block) };
    let typed = typed.iter().map(named).collect_vec();

    let place = |&(letter, to): &(u32, State)| (to, blocks.written[letter as usize].1);
    let places =
        blocks.all.iter().map(|block| block.words.graph.arcs().iter().map(place).collect()).collect();
    let domain = Dfa::of(&runs.relabelled(|label| Some(marked(label.1, 0))), meter)?;
    let translator = Translator { blocks, places, domain };
    let moves = translator.moves(meter)?;
    let roles = moves.iter().map(|entry| entry.0).dedup().collect_vec();
    let kind = |role: Role| Kind { letter: None, param: Some(role.name()) };
    let mut next = Vec::new();
    for (&first, &second) in
        iproduct!(&roles, &roles).filter(|(first, second)| !first.is_last && !second.is_first)
    {
        for (letter, relation) in
            translator.by_letter(|letter, meter| translator.next(first, second, letter, meter), meter)?
        {
            let second = Kind { letter: letter.and_then(name), ..kind(second) };
            let automaton = named_nfa(&relation, &cells, true);
            next.push(NextEntry { first: kind(first), second, automaton });
        }
    }
    let entry = |(role, letter, relation): (Role, Symbol, Dfa)| MoveEntry {
        letter: name(letter),
        param: Some(role.name()),
        automaton: named_nfa(&relation, &cells, true),
    };
    Ok(Regular {
        has_weights: false,
        input_params: cells.iter().filter_map(|cell| cell.param.clone()).collect(),
        output_params: roles.iter().map(|role| role.name()).collect(),
        ipar: Some(named_nfa(&ipar, &typed, false)),
        opar: Some(ends_checker(&roles)),
        moves: moves.into_iter().map(entry).collect(),
        next: Some(next),
    })
}

impl Role {
    fn name(self) -> String {
        let end = [["", "-last"], ["-first", "-only"]][usize::from(self.is_first)][usize::from(self.is_last)];
        format!("p{}{end}", self.place + 1)
    }
}

/// Checks that the first and the last letter, and no others, say so.
fn ends_checker(roles: &[Role]) -> NamedNfa {
    let transition = |role: &Role| Transition {
        from: if role.is_first { "start" } else { "middle" }.to_owned(),
        param: Some(role.name()),
        to: if role.is_last { "end" } else { "middle" }.to_owned(),
        ..Transition::default()
    };
    NamedNfa {
        initial: vec!["start".to_owned()],
        finals: vec!["start".to_owned(), "end".to_owned()],
        transitions: roles.iter().map(transition).collect(),
    }
}

impl Translator {
    fn cells(&self) -> std::ops::Range<u32> {
        0..self.blocks.all.len() as u32
    }

    fn words(&self, cell: u32) -> &Dfa {
        &self.blocks.all[cell as usize].words
    }

    fn letters(&self) -> Vec<Symbol> {
        self.blocks.written.iter().map(|written| written.0).sorted_set()
    }

    fn may_be_silent(&self, cell: u32) -> bool {
        self.words(cell).is_final(State(0))
    }

    fn place(&self, cell: u32, role: Role) -> Option<Place> {
        self.places[cell as usize].get_index(role.place).copied()
    }

    /// Does `letter` lead from `state` to the place of `role`, in the block of `cell`?
    fn leads(&self, cell: u32, state: State, letter: Symbol, role: Role) -> bool {
        self.place(cell, role).is_some_and(|(to, source)| {
            let written = self.blocks.written.get_index_of(&(letter, source));
            written.and_then(|written| self.words(cell).step(state, written as u32)) == Some(to)
        })
    }

    fn ends_block(&self, cell: u32, role: Role) -> bool {
        self.place(cell, role).is_some_and(|(state, _)| self.words(cell).is_final(state))
    }

    /// The relation for each output letter that has one; for `None` if all have the same.
    fn by_letter(
        &self,
        relation: impl Fn(Symbol, &mut Meter) -> Result<Dfa, Stop>,
        meter: &mut Meter,
    ) -> Result<Vec<(Option<Symbol>, Dfa)>, Stop> {
        let mut found = Vec::new();
        for letter in self.letters() {
            let relation = relation(letter, meter)?;
            if !restricted(&relation, &self.domain, meter)?.is_empty() {
                found.push((Some(letter), relation));
            }
        }
        if found.len() == self.letters().len() && found.iter().map(|entry| &entry.1).all_equal() {
            found.truncate(1);
            found.iter_mut().for_each(|entry| entry.0 = None);
        }
        Ok(found)
    }

    fn moves(&self, meter: &mut Meter) -> Result<Vec<(Role, Symbol, Dfa)>, Stop> {
        let most = self.places.iter().map(Interner::len).max().unwrap_or(0);
        let lags = self.blocks.all.iter().flat_map(|block| {
            block.summary.paid.iter().copied().chain(block.summary.held.iter().map(|held| held.1))
        });
        let sources = self.blocks.written.iter().map(|written| written.1);
        let here = sources.filter_map(|source| if let Source::Here(lag) = source { Some(lag) } else { None });
        let lags = lags.chain(here).unique().collect_vec();
        let shifts: Vec<Dfa> = lags.iter().map(|&lag| self.shift(lag, meter)).try_collect()?;
        let mut moves = Vec::new();
        for place in 0..most {
            let any = Role { place, is_first: false, is_last: false };
            let mut parts = Vec::new();
            for (lag, shift) in lags.iter().zip(&shifts) {
                parts.push(compose(shift, &self.reading(any, *lag, meter)?, meter)?);
            }
            let sources = Dfa::union(&parts, meter)?;
            for (is_first, is_last, letter) in iproduct!([false, true], [false, true], self.letters()) {
                let role = Role { place, is_first, is_last };
                let targets = self.targets(role, letter, meter)?;
                let relation = sources.filtered(&targets, |letter| letter & !FIRST, true, meter)?;
                if !restricted(&relation, &self.domain, meter)?.is_empty() {
                    moves.push((role, letter, relation));
                }
            }
        }
        Ok(moves)
    }

    /// The first mark is `lag` cells to the right of the second.
    fn shift(&self, lag: i64, meter: &mut Meter) -> Result<Dfa, Stop> {
        let (early, late) = if lag < 0 { (FIRST, SECOND) } else { (SECOND, FIRST) };
        let distance = lag.unsigned_abs();
        // `None` before the earlier mark, then the cells still to go.
        let arcs = |&due: &Option<u64>| {
            let steps = match due {
                None => vec![(0, None), (if distance == 0 { BOTH } else { early }, Some(distance))],
                Some(due) => vec![(if due == 1 { late } else { 0 }, Some(due.saturating_sub(1)))],
            };
            iproduct!(self.cells(), steps).map(|(cell, (marks, due))| (marked(cell, marks), due)).collect()
        };
        Dfa::new([None], arcs, |&due| due == Some(0), meter)
    }

    /// The block at the first mark reads, at `lag`, the letter that the one at the second writes in `role`.
    fn reading(&self, role: Role, lag: i64, meter: &mut Meter) -> Result<Dfa, Stop> {
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        enum Letter {
            Before,
            Held(u64),
            Owed(u64),
            After,
        }
        let steps = |letter: Letter, cell: u32| {
            let Summary { settled, paid, held } = &self.blocks.all[cell as usize].summary;
            let source = self.place(cell, role).map(|place| place.1);
            let mut steps = Vec::new();
            match letter {
                Letter::Before => {
                    steps.push((0, Letter::Before));
                    let read_here = held.iter().filter(|held| held.1 == lag);
                    steps.extend(read_here.map(|held| (FIRST, Letter::Held(held.0))));
                    match source {
                        Some(Source::Here(found)) if found == lag => steps.push((BOTH, Letter::After)),
                        Some(Source::Later(place)) => steps.push((SECOND, Letter::Owed(place))),
                        _ => {}
                    }
                }
                Letter::Held(place) if place > *settled => steps.push((0, Letter::Held(place - settled))),
                Letter::Owed(place) if place > *settled => steps.push((0, Letter::Owed(place - settled))),
                Letter::Held(place) => {
                    steps.extend((source == Some(Source::Earlier(place))).then_some((SECOND, Letter::After)))
                }
                Letter::Owed(place) => steps
                    .extend((paid.get(place as usize - 1) == Some(&lag)).then_some((FIRST, Letter::After))),
                Letter::After => steps.push((0, Letter::After)),
            }
            steps.into_iter().map(move |(marks, next)| (marked(cell, marks), next))
        };
        let arcs = |&letter: &Letter| self.cells().flat_map(|cell| steps(letter, cell)).collect();
        Dfa::new([Letter::Before], arcs, |&letter| letter == Letter::After, meter)
    }

    /// The cells, by the second mark, in which `letter` can have `role`.
    fn targets(&self, role: Role, letter: Symbol, meter: &mut Meter) -> Result<Dfa, Stop> {
        let fits = |cell: u32| {
            let mut before =
                self.words(cell).graph.state_ids().take(if role.is_first { 1 } else { usize::MAX });
            before.any(|state| self.leads(cell, state, letter, role))
                && (!role.is_last || self.ends_block(cell, role))
        };
        let arcs = |&is_after: &bool| {
            let must_be_silent = if is_after { role.is_last } else { role.is_first };
            let passed = self.cells().filter(|&cell| !must_be_silent || self.may_be_silent(cell));
            let met = self.cells().filter(|&cell| !is_after && fits(cell));
            let passing = passed.map(|cell| (marked(cell, 0), is_after));
            passing.chain(met.map(|cell| (marked(cell, SECOND), true))).collect()
        };
        Dfa::new([false], arcs, |&is_after| is_after, meter)
    }

    /// `letter` in the role `second` follows in the same block, or starts the next one that is not silent.
    fn next(&self, first: Role, second: Role, letter: Symbol, meter: &mut Meter) -> Result<Dfa, Stop> {
        let is_allowed = |due: u32, cell: u32, marks: u32| match (due, marks) {
            (BOTH | 0, 0) => true,
            (BOTH, BOTH) => {
                self.place(cell, first).is_some_and(|(state, _)| self.leads(cell, state, letter, second))
            }
            (BOTH, FIRST) => self.ends_block(cell, first),
            (SECOND, 0) => self.may_be_silent(cell),
            (SECOND, SECOND) => self.leads(cell, State(0), letter, second),
            _ => false,
        };
        let arcs = |&due: &u32| {
            let steps =
                iproduct!(self.cells(), choices(due)).filter(|&(cell, marks)| is_allowed(due, cell, marks));
            steps.map(|(cell, marks)| (marked(cell, marks), due ^ marks)).collect()
        };
        Dfa::new([BOTH], arcs, |&due| due == 0, meter)
    }
}

/// A bound is a rational resynchronizer that counts how far the source is ahead, and minds no letter.
pub fn from_bound(measure: Measure, bound: u64, meter: &mut Meter) -> Result<Regular, Stop> {
    let mut symbols = Symbols::default();
    let (input, output) = (symbols.intern(INPUT_TAG)?, symbols.intern(OUTPUT_TAG)?);
    let states = id(usize::try_from(bound).unwrap_or(usize::MAX).saturating_mul(2).saturating_add(1))?;
    let (level, mut draft) = (State(states / 2), Draft::new(states as usize));
    let sink = draft.fresh()?;
    draft.add(level, Step::accept(sink));
    let other = if measure == Measure::Lag { input } else { Symbol::NONE };
    for state in (0..states).map(State) {
        meter.tick(4)?;
        [input, output]
            .into_iter()
            .for_each(|letter| draft.add(state, Step { read: letter, write: letter, to: state }));
        if state.0 > 0 {
            draft.add(state, Step { read: other, write: output, to: State(state.0 - 1) });
            draft.add(State(state.0 - 1), Step { read: output, write: other, to: state });
        }
    }
    from_rational(&draft.finish(&[level], sink, meter)?, &symbols, meter)
}
