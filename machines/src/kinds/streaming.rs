//! Streaming string transducers (Alur and Černý, FSTTCS 2010), and the two-way transducers that they are.
//!
//! Such a machine reads its input once, and builds its output in registers. As a two-way one, its common guess is its
//! run, which a first pass checks. The head then walks the tree of the uses of registers, from the final output, depth
//! first: left to write what a register holds, and right when it has. No register is used twice in a step, so the way
//! back is determined. Each letter is written in the cell whose transition made it.

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;

use crate::forms::head::{Cell, Move, Program, transducer_of};
use crate::kinds::regex::Regex;
use crate::kinds::transducer::Parts;
use crate::text::quoted;
use crate::{Interner, Meter, State, Stop, Symbol, Transducer};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Register(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Item {
    Letter(Symbol),
    /// The letter read.
    Copy,
    Register(Register),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Rule {
    pub from: State,
    /// Letters or sets.
    pub reads: Vec<Symbol>,
    /// All at once. A register with none keeps its value.
    pub updates: Vec<(Register, Vec<Item>)>,
    pub to: State,
}

/// What a streaming transducer has beside its states and symbols.
#[derive(Clone, Debug, Default)]
pub struct Registers {
    pub names: Interner<String>,
    pub rules: Vec<Rule>,
    pub finals: Vec<(State, Vec<Item>)>,
}

#[derive(Clone, Debug)]
pub struct Streaming {
    /// Its symbols, its alphabet, and its states with the initial ones.
    pub parts: Parts,
    pub registers: Registers,
    /// With the same origin graphs.
    pub two_way: Transducer,
}

fn uses<'i>(items: impl IntoIterator<Item = &'i Item>) -> impl Iterator<Item = Register> {
    items
        .into_iter()
        .filter_map(|item| if let Item::Register(register) = item { Some(*register) } else { None })
}

impl Registers {
    pub fn name(&self, register: Register) -> &str {
        &self.names[register.0]
    }

    /// Fails if `items` use a register twice.
    pub fn check_output<'i>(&self, items: impl IntoIterator<Item = &'i Item>) -> Result<(), String> {
        let twice = uses(items).duplicates().next();
        twice.map_or(Ok(()), |register| {
            Err(format!("the register {} is used twice", quoted(self.name(register))))
        })
    }

    /// Fails if `updates` set a register twice, or use one twice.
    pub fn check_updates(&self, updates: &[(Register, Vec<Item>)]) -> Result<(), String> {
        let (set, items) =
            (updates.iter().map(|update| update.0), updates.iter().flat_map(|update| &update.1));
        if let Some(register) = set.clone().duplicates().next() {
            return Err(format!("the register {} is set twice", quoted(self.name(register))));
        }
        self.check_output(items.clone())?;
        let set: HashSet<Register> = set.collect();
        uses(items).find(|register| !set.contains(register)).map_or(Ok(()), |kept| {
            let name = quoted(self.name(kept));
            Err(format!(
                "the register {name} is used twice: with no update of its own, it also keeps its value"
            ))
        })
    }
}

impl Streaming {
    /// The `registers` have been checked.
    pub fn new(parts: Parts, registers: Registers, meter: &mut Meter) -> Result<Self, Stop> {
        let mut symbols = parts.symbols.clone();
        let classes = symbols.split_into_classes(meter)?;
        let mut walk =
            Walk { parts: &parts, registers: &registers, notes: HashMap::new(), finals: HashMap::new() };
        for rule in registers.rules.iter().unique() {
            for &class in rule.reads.iter().flat_map(|read| &classes[read.index()]).unique() {
                meter.tick(4)?;
                walk.notes.entry(class).or_default().push(rule);
            }
        }
        for (state, items) in registers.finals.iter().unique() {
            walk.finals.entry(*state).or_default().push(items);
        }
        // In an order that the lines of the file do not bear on.
        let sorting_key = |item: &Item| match *item {
            Item::Letter(letter) => (0, parts.symbols.name(letter)),
            Item::Copy => (1, ""),
            Item::Register(register) => (2, registers.name(register)),
        };
        let spelled = |items: &[Item]| items.iter().map(sorting_key).collect_vec();
        let key = |rule: &&Rule| {
            let updates =
                rule.updates.iter().map(|(updated, items)| (registers.name(*updated), spelled(items)));
            (parts.state_name(rule.from), parts.state_name(rule.to), updates.sorted().collect_vec())
        };
        walk.notes.values_mut().for_each(|rules| rules.sort_by_cached_key(key));
        walk.finals.values_mut().for_each(|outputs| outputs.sort_by_cached_key(|items| spelled(items)));
        let letters = walk.notes.iter().map(|(&letter, rules)| (letter, rules.len())).sorted().collect_vec();
        let blank = Parts { symbols, alphabet: parts.alphabet.clone(), ..Parts::default() };
        let two_way = transducer_of(&walk, blank, &letters, meter)?;
        drop(walk);
        Ok(Streaming { parts, registers, two_way })
    }
}

struct Walk<'a> {
    parts: &'a Parts,
    registers: &'a Registers,
    /// For each class of letters, the rules that read it. A note is one of those.
    notes: HashMap<Symbol, Vec<&'a Rule>>,
    finals: HashMap<State, Vec<&'a Vec<Item>>>,
}

/// All but the first three know which of its state's final outputs is meant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Task {
    Starting(State),
    /// The first pass, before the first letter and after it.
    First(State),
    Checking(State),
    /// In the last cell, to go on with the final output: from its start, or after this register.
    Ending(Option<Register>, usize),
    /// To write what the register holds once this cell has been read.
    Entering(Register, usize),
    /// What the register held before this cell has been written.
    Leaving(Register, usize),
    Accepting,
}

type Step = (Vec<Regex>, Move<Task>);

impl Walk<'_> {
    fn finals(&self, state: State) -> &[&Vec<Item>] {
        self.finals.get(&state).map_or(&[], Vec::as_slice)
    }

    /// The step in a cell whose note is `rule`.
    fn on_letter(&self, task: Task, rule: &Rule) -> Option<Step> {
        let after =
            |items: &[Item], register| items.iter().position(|&item| item == Item::Register(register));
        let update_of = |register| rule.updates.iter().find(|update| update.0 == register);
        let (target, items, last) = match task {
            Task::First(state) | Task::Checking(state) if state == rule.from => {
                return Some((Vec::new(), Move::Right(Task::Checking(rule.to))));
            }
            Task::Ending(register, last) => {
                let items = self.finals(rule.to).get(last)?;
                let start = register.map_or(Some(0), |register| Some(after(items, register)? + 1))?;
                let (writes, next) = up_to_a_register(&items[start..]);
                let onward =
                    next.map_or(Move::Right(Task::Accepting), |next| Move::Stay(Task::Entering(next, last)));
                return Some((writes, onward));
            }
            Task::Entering(register, _) | Task::Leaving(register, _) if update_of(register).is_none() => {
                let is_entering = matches!(task, Task::Entering(..));
                return Some((Vec::new(), if is_entering { Move::Left(task) } else { Move::Right(task) }));
            }
            Task::Entering(register, last) => (register, &update_of(register)?.1[..], last),
            Task::Leaving(register, last) => {
                let mut updates = rule.updates.iter();
                updates.find_map(|(updated, items)| {
                    Some((*updated, &items[after(items, register)? + 1..], last))
                })?
            }
            _ => return None,
        };
        let (writes, next) = up_to_a_register(items);
        let leaving = Move::Right(Task::Leaving(target, last));
        Some((writes, next.map_or(leaving, |next| Move::Left(Task::Entering(next, last)))))
    }
}

/// The letters that `items` start with, and the register after them.
fn up_to_a_register(items: &[Item]) -> (Vec<Regex>, Option<Register>) {
    (items.iter().map_while(|&item| written(item)).collect(), uses(items).next())
}

fn written(item: Item) -> Option<Regex> {
    match item {
        Item::Letter(letter) => Some(Regex::Class(vec![letter])),
        Item::Copy => Some(Regex::Copy),
        Item::Register(_) => None,
    }
}

impl Program for Walk<'_> {
    type State = Task;

    fn starts(&self) -> Vec<Task> {
        self.parts.initial.iter().copied().map(Task::Starting).collect()
    }

    fn moves(&self, &task: &Task, Cell { symbol, note }: Cell) -> Vec<Step> {
        let moves = match (symbol, task) {
            (Symbol::LEFT_END, Task::Starting(state)) => vec![Move::Right(Task::First(state))],
            (Symbol::LEFT_END, Task::Entering(register, last)) => {
                vec![Move::Right(Task::Leaving(register, last))]
            }
            // On the empty input the registers are empty.
            (Symbol::RIGHT_END, Task::First(state)) => {
                let letters =
                    |items: &&Vec<Item>| Regex::of_all(items.iter().filter_map(|&item| written(item)));
                self.finals(state).iter().map(letters).map(Move::Accept).collect()
            }
            (Symbol::RIGHT_END, Task::Checking(state)) => {
                (0..self.finals(state).len()).map(|last| Move::Left(Task::Ending(None, last))).collect()
            }
            (Symbol::RIGHT_END, Task::Leaving(register, last)) => {
                vec![Move::Left(Task::Ending(Some(register), last))]
            }
            (Symbol::RIGHT_END, Task::Accepting) => vec![Move::accept()],
            _ => {
                let rule = self.notes.get(&symbol).and_then(|rules| rules.get(note));
                return rule.and_then(|rule| self.on_letter(task, rule)).into_iter().collect();
            }
        };
        moves.into_iter().map(|onward| (Vec::new(), onward)).collect()
    }

    fn name(&self, task: &Task) -> Option<String> {
        let about = |verb: &str, register: Option<Register>, last: usize| {
            let register = register.map(|register| self.registers.name(register).to_owned());
            let number = (last > 0).then(|| (last + 1).to_string());
            [verb.to_owned()].into_iter().chain(register).chain(number).join("-")
        };
        Some(match *task {
            Task::Starting(state) | Task::First(state) => format!("start-{}", self.parts.state_name(state)),
            Task::Checking(state) => format!("check-{}", self.parts.state_name(state)),
            Task::Ending(register, last) => about("final", register, last),
            Task::Entering(register, last) => about("write", Some(register), last),
            Task::Leaving(register, last) => about("after", Some(register), last),
            Task::Accepting => "accept".to_owned(),
        })
    }
}
