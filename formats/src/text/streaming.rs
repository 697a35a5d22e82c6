//! The registers of a streaming string transducer in the text format.

use itertools::Itertools;
use resync_machines::kinds::streaming::{Item, Register, Rule, Streaming};
use resync_machines::text::after_bar;
use resync_machines::{Error, Meter, State, Stop, Symbol};

use super::read::Reader;
use super::write::{list_line, name, optional_line};
use crate::pattern::Printer;
use crate::quoted;
use crate::scanner::with_quotes;

const ASSIGN: &str = ":=";

/// How much of `text` could be the bare name of a register.
fn word_length(text: &str) -> usize {
    let ends =
        |&(index, c): &(usize, char)| !(c.is_alphanumeric() && !"εϵ".contains(c) || c == '_' && index > 0);
    text.char_indices().find(ends).map_or(text.len(), |(index, _)| index)
}

impl Reader<'_, '_, '_> {
    /// A word, or any name as in `$'left part'`.
    fn register_name(&mut self) -> Result<Option<String>, Error> {
        self.scanner.peek();
        if ["$'", "$\""].iter().any(|start| self.scanner.rest().starts_with(start)) {
            self.scanner.next_raw();
            return self.scanner.in_quotes().map(Some);
        }
        let word = self.scanner.take(word_length(self.scanner.rest()));
        Ok((!word.is_empty()).then(|| word.to_owned()))
    }

    pub fn declare_registers(&mut self) -> Result<(), Error> {
        while self.scanner.peek().is_some() {
            let name =
                self.register_name()?.ok_or_else(|| self.scanner.expected("the name of a register"))?;
            self.registers.names.insert(name);
            self.scanner.eat(",");
        }
        Ok(())
    }

    /// Takes nothing unless a register comes next.
    fn register(&mut self) -> Result<Option<Register>, Error> {
        let start = self.scanner;
        let found = self.register_name()?.and_then(|name| self.registers.names.get_index_of(&name));
        if found.is_none() {
            self.scanner = start;
        }
        Ok(found.map(Register))
    }

    /// Up to a comma, or the end of the line.
    fn items(&mut self, can_copy: bool) -> Result<Vec<Item>, Error> {
        let mut items = Vec::new();
        if self.parser().eat_empty_word() {
            return Ok(items);
        }
        while items.is_empty() || !matches!(self.scanner.peek(), None | Some(',')) {
            self.scanner.peek();
            let (mut start, rest) = (self.scanner, self.scanner.rest());
            let word = &rest[..word_length(rest)];
            if let Some(register) = self.register()? {
                items.push(Item::Register(register));
            } else if rest.starts_with(ASSIGN) {
                return Err(start.expected("a comma between two updates"));
            } else if rest.starts_with("$'") || rest.starts_with("$\"") {
                return Err(start.expected("a register that an earlier `registers` line lists"));
            } else if can_copy && self.scanner.eat("@") {
                items.push(Item::Copy);
            } else if word.is_empty() {
                let name = self.parser().one_letter("a register, a letter, or `_` for none")?;
                let letter =
                    self.assembly.letter(&name).map_err(|error| start.locate(error, start.offset()))?;
                items.push(Item::Letter(letter));
            } else {
                for letter in self.scanner.take(word.len()).split_inclusive(|_| true) {
                    if self.registers.names.contains(letter) {
                        let hint = format!(
                            "spaces around the register {} (as a letter, write '{letter}')",
                            quoted(letter)
                        );
                        return Err(start.expected(&hint));
                    }
                    items.push(Item::Letter(self.assembly.letter(letter)?));
                }
            }
        }
        Ok(items)
    }

    /// What follows the colon of a transition.
    pub fn streaming_rule(&mut self, from: State, to: State, offset: usize) -> Result<(), Error> {
        let reads = self.parser().symbols("the letter read, or a class")?;
        let (mut updates, mut has_more) = (Vec::new(), self.bar("`|` and the updates")?);
        while has_more {
            let register = self.register()?;
            let register = register
                .ok_or_else(|| self.scanner.expected("a register that an earlier `registers` line lists"))?;
            self.scanner.expect(ASSIGN, "`:=`")?;
            updates.push((register, self.items(true)?));
            has_more = self.scanner.eat(",");
        }
        self.registers.check_updates(&updates).map_err(|message| self.scanner.error_at(offset, message))?;
        self.registers.rules.push(Rule { from, reads, updates, to });
        Ok(())
    }

    pub fn streaming_finals(&mut self, states: Vec<State>) -> Result<(), Error> {
        let has_output = self.bar("`|` and the output")?;
        let offset = self.scanner.peek().map_or(self.scanner.offset(), |_| self.scanner.offset());
        let items = if has_output { self.items(false)? } else { Vec::new() };
        self.registers.check_output(&items).map_err(|message| self.scanner.error_at(offset, message))?;
        self.meter.tick(states.len() * items.len())?;
        self.registers.finals.extend(states.into_iter().map(|state| (state, items.clone())));
        Ok(())
    }
}

/// All but the line of the kind.
pub fn streaming_lines(
    Streaming { parts, registers, .. }: &Streaming,
    meter: &mut Meter,
) -> Result<String, Stop> {
    let printer = Printer { symbols: &parts.symbols, is_resynchronizer: false };
    let state = |state: &State| name(&parts.state_name(*state));
    let register = |name: &str| {
        if !name.is_empty() && word_length(name) == name.len() {
            name.to_owned()
        } else {
            format!("${}", with_quotes(name))
        }
    };
    let letter = |letter: Symbol| match printer.letter(letter) {
        bare if registers.names.contains(&bare) => with_quotes(&bare),
        spelled => spelled,
    };
    let items = |items: &[Item]| {
        let item = |item: &Item| match *item {
            Item::Letter(symbol) => letter(symbol),
            Item::Copy => "@".to_owned(),
            Item::Register(number) => register(registers.name(number)),
        };
        if items.is_empty() { printer.word(&[]) } else { items.iter().map(item).join(" ") }
    };
    let mut text = list_line("registers", registers.names.iter().map(|name| register(name)));
    text += &optional_line("alphabet", parts.alphabet.iter().map(|&letter| printer.letter(letter)));
    text += &list_line("initial", parts.initial.iter().map(state));
    text.extend(
        registers.finals.iter().map(|(last, output)| format!("final {} | {}\n", state(last), items(output))),
    );
    for Rule { from, reads, updates, to } in &registers.rules {
        let update = |(updated, value): &(Register, Vec<Item>)| {
            format!("{} {ASSIGN} {}", register(registers.name(*updated)), items(value))
        };
        let effect = after_bar(&updates.iter().map(update).join(", "));
        let line = format!("{} -> {} : {}{effect}", state(from), state(to), printer.class(reads));
        meter.tick(line.len())?;
        text += &(line + "\n");
    }
    Ok(text)
}
