//! OpenFst's binaries, as little-endian machines write them: a header, symbol tables, and states in one of three
//! layouts. The `const` and `compact` layouts are arrays of C structures, padding and all. A look-ahead type wraps a
//! `const` file, and adds tables that only speed up composition.

use hashbrown::DefaultHashBuilder;
use indexmap::IndexMap;
use resync_machines::alphabet::labels::LIKE_BYTES;
use resync_machines::kinds::transducer::Weight;
use resync_machines::{Error, ErrorKind, Machine, Meter};

use super::cursor::{Cursor, little_endian};
use super::network::Network;
use super::refuse_member;
use crate::toolkit::assemble::{Section, assemble, finite};
use crate::toolkit::lexicon::Lexicon;
use crate::toolkit::{Dialect, TAPES, Table};
use crate::{ReadOptions, quoted};

pub const MAGIC: [u8; 4] = 2_125_659_606_i32.to_le_bytes();
const TABLE_MAGIC: [u8; 4] = 2_125_658_996_i32.to_le_bytes();
const WRAPPER_MAGIC: [u8; 4] = 446_681_434_i32.to_le_bytes();
/// The bits of the header's flags.
const HAS_TABLE: [i32; 2] = [1, 2];
const IS_ALIGNED: i32 = 4;
/// In this version of the array layouts, all files are aligned.
const ALIGNED_VERSION: i32 = 1;
const ALIGNMENT: usize = 16;
/// Stands for "no state" as a start, and for "not counted" as a count.
const NONE: u64 = u64::MAX;
/// In the compact layout, an arc with this label holds its state's final weight.
const NO_LABEL: i32 = -1;

#[derive(Clone, Copy)]
enum Layout {
    Vector,
    /// With the bytes of an offset.
    Constant(usize),
    Compact(usize, Fields),
    /// With the tape whose labels it has renumbered.
    LookAhead(Option<usize>),
}

/// What an arc holds beside its input. Without a target it leads to the next state, and is its state's only one.
#[derive(Clone, Copy)]
struct Fields {
    has_output: bool,
    has_weight: bool,
    has_target: bool,
}

impl Layout {
    fn named(name: &str) -> Option<Layout> {
        let (family, variant) = name.split_once('_').unwrap_or((name, ""));
        let (family, bits) =
            family.split_at(family.find(|c: char| c.is_ascii_digit()).unwrap_or(family.len()));
        let width = [("8", 1), ("16", 2), ("", 4), ("64", 8)].into_iter().find(|known| known.0 == bits)?.1;
        let compact = |has_output, has_weight, has_target| {
            Layout::Compact(width, Fields { has_output, has_weight, has_target })
        };
        Some(match (family, variant) {
            ("vector", "") => Layout::Vector,
            ("const", "") => Layout::Constant(width),
            ("compact", "string") => compact(false, false, false),
            ("compact", "weighted_string") => compact(false, true, false),
            ("compact", "acceptor") => compact(false, true, true),
            ("compact", "unweighted_acceptor") => compact(false, false, true),
            ("compact", "unweighted") => compact(true, false, true),
            ("arc", "lookahead") => Layout::LookAhead(None),
            ("ilabel", "lookahead") => Layout::LookAhead(Some(0)),
            ("olabel", "lookahead") => Layout::LookAhead(Some(1)),
            _ => return None,
        })
    }
}

type Names<'a> = IndexMap<i64, &'a str, DefaultHashBuilder>;

struct Header<'a> {
    layout: Layout,
    /// The bytes of a weight.
    weight_width: usize,
    has_log_weights: bool,
    is_aligned: bool,
    start: u64,
    states: u64,
    arcs: u64,
    tables: [Option<Names<'a>>; 2],
}

impl<'a> Header<'a> {
    fn read(cursor: &mut Cursor<'a>, meter: &mut Meter) -> Result<Self, Error> {
        let is_marked = cursor.eat(&MAGIC);
        cursor.require(is_marked, "a transducer is missing")?;
        let (kind, arc_type) = (cursor.counted()?, cursor.counted()?);
        let (kind, arc_type) = (cursor.utf8(kind)?, cursor.utf8(arc_type)?);
        let weight_width = match arc_type {
            "standard" | "log" => Some(4),
            "tropical64" | "log64" => Some(8),
            _ => None,
        };
        let Some((layout, weight_width)) = Layout::named(kind).zip(weight_width) else {
            let message = format!(
                "this OpenFst file has the type {} with {} arcs, which resync does not read; export it with `fstprint FILE`",
                quoted(kind),
                quoted(arc_type)
            );
            return Err(Error::new(ErrorKind::Unsupported, message));
        };
        let (version, flags, _properties) = (cursor.i32()?, cursor.i32()?, cursor.u64()?);
        let (start, states, arcs) = (cursor.u64()?, cursor.u64()?, cursor.u64()?);
        let mut table =
            |tape: usize| (flags & HAS_TABLE[tape] != 0).then(|| table(cursor, meter)).transpose();
        let (tables, is_aligned) =
            ([table(0)?, table(1)?], version == ALIGNED_VERSION || flags & IS_ALIGNED != 0);
        let has_log_weights = ["log", "log64"].contains(&arc_type);
        Ok(Header { layout, weight_width, has_log_weights, is_aligned, start, states, arcs, tables })
    }
}

fn table<'a>(cursor: &mut Cursor<'a>, meter: &mut Meter) -> Result<Names<'a>, Error> {
    let is_marked = cursor.eat(&TABLE_MAGIC);
    cursor.require(is_marked, "a symbol table is missing")?;
    let (_name, _next_number, size) = (cursor.counted()?, cursor.u64()?, cursor.u64()?);
    let mut names = Names::default();
    for _ in 0..size {
        meter.tick(1)?;
        let (name, number) = (cursor.counted()?, cursor.u64()?);
        names.entry(number.cast_signed()).or_insert(cursor.utf8(name)?);
    }
    Ok(names)
}

pub struct Fst<'a> {
    network: Network,
    tables: [Option<Names<'a>>; 2],
    renumbered_tape: Option<usize>,
}

/// What names the labels of a tape.
#[derive(Clone, Copy)]
enum Naming<'t> {
    Given(&'t Table),
    Embedded(&'t Names<'t>),
}

pub fn read(bytes: &[u8], options: &ReadOptions, meter: &mut Meter) -> Result<Machine, Error> {
    refuse_member(options)?;
    let mut cursor = Cursor::new(bytes, "OpenFst");
    let fst = Fst::read(&mut cursor, meter)?;
    cursor.finish()?;
    fst.into_machine(options, meter)
}

impl<'a> Fst<'a> {
    pub fn read(cursor: &mut Cursor<'a>, meter: &mut Meter) -> Result<Self, Error> {
        let mut header = Header::read(cursor, meter)?;
        let outer = header.layout;
        if let Layout::LookAhead(_) = outer {
            let is_marked = cursor.eat(&WRAPPER_MAGIC);
            cursor.require(is_marked, "its look-ahead mark is missing")?;
            header = Header::read(cursor, meter)?;
        }
        let mut body = Body { cursor, header: &header, network: Network::new(header.has_log_weights) };
        let states = match header.layout {
            Layout::Vector => body.vector(meter)?,
            Layout::Constant(width) => body.constant(width, meter)?,
            Layout::Compact(width, fields) => body.compact(width, fields, meter)?,
            Layout::LookAhead(_) => return Err(cursor.damage("one look-ahead type wraps another")),
        };
        let mut network = body.network;
        if header.start != NONE {
            network.start_in(header.start);
        }
        network.check_states(states, cursor)?;
        let renumbered_tape = match outer {
            Layout::LookAhead(tape) => skip_look_ahead_tables(cursor).map(|()| tape)?,
            _ => None,
        };
        Ok(Fst { network, tables: header.tables, renumbered_tape })
    }

    pub fn into_machine(self, options: &ReadOptions, meter: &mut Meter) -> Result<Machine, Error> {
        let mut lexicon = Lexicon::new(options, options.dialect);
        lexicon.likely_dialect = Some(Dialect::OpenFst);
        let mut namings = [0, 1].map(|tape| {
            options.tables[tape].map(Naming::Given).or(self.tables[tape].as_ref().map(Naming::Embedded))
        });
        match self.renumbered_tape {
            Some(tape) => lexicon.warn(format!(
                "OpenFst has renumbered its {} labels for look-ahead, so they are not those of its source",
                TAPES[tape].0
            )),
            // An acceptor is saved with one table.
            None if namings[1].is_none() && self.network.is_acceptor() => namings[1] = namings[0],
            None => {}
        }
        let is_unnamed = |&tape: &usize| {
            let is_expected = options.expects_numbers || self.renumbered_tape == Some(tape);
            namings[tape].is_none() && !is_expected && self.network.labels(tape).any(|label| label != 0)
        };
        let (nouns, flags): (Vec<_>, Vec<_>) = (0..2).filter(is_unnamed).map(|tape| TAPES[tape]).unzip();
        let section = named(self.network, namings, &mut lexicon)?;
        let mut machine = assemble(vec![section], lexicon, meter)?;
        if !nouns.is_empty() {
            let (nouns, flags) = (nouns.join(" or "), flags.join(" and "));
            let note = if machine.wants_byte_labels() {
                LIKE_BYTES.to_owned()
            } else {
                format!(
                    "it has no {nouns} symbol table, so those labels go by their numbers; name them with {flags}"
                )
            };
            machine.warnings.insert(0, note);
        }
        Ok(machine)
    }

    /// HFST names both tapes by the input table.
    pub fn into_hfst_section(self, lexicon: &mut Lexicon) -> Result<Section, Error> {
        let none = Names::default();
        named(self.network, [Some(Naming::Embedded(self.tables[0].as_ref().unwrap_or(&none))); 2], lexicon)
    }
}

fn named(network: Network, namings: [Option<Naming>; 2], lexicon: &mut Lexicon) -> Result<Section, Error> {
    let embedded = namings
        .iter()
        .filter_map(|naming| if let Some(Naming::Embedded(names)) = naming { Some(*names) } else { None });
    let alphabet = embedded.flatten().filter(|(number, _)| **number != 0).map(|(_, name)| *name);
    network.into_section(lexicon, alphabet, |lexicon, tape, label| match (namings[tape], i64::from(label)) {
        (Some(Naming::Given(table)), label) => lexicon.listed(label, table.name(label), tape),
        (Some(Naming::Embedded(names)), label) => lexicon.listed(label, names.get(&label).copied(), tape),
        (None, label) => lexicon.numbered(label),
    })
}

/// There may be one for each tape: pairs of labels, and for each state the intervals of labels that it reaches.
fn skip_look_ahead_tables(cursor: &mut Cursor) -> Result<(), Error> {
    let is_set = |cursor: &mut Cursor| cursor.unsigned(1).map(|byte| byte != 0);
    let skip_pairs = |cursor: &mut Cursor| cursor.u64().and_then(|count| cursor.records(count, 8).map(drop));
    for _ in 0..if is_set(cursor)? { TAPES.len() } else { 0 } {
        if is_set(cursor)? {
            let (_is_of_inputs, has_pairs) = (is_set(cursor)?, is_set(cursor)?);
            if has_pairs {
                skip_pairs(cursor)?;
            }
            let (_final_label, states) = (cursor.i32()?, cursor.u64()?);
            (0..states).try_for_each(|_| skip_pairs(cursor).and_then(|()| cursor.i32().map(drop)))?;
        }
    }
    Ok(())
}

/// The reader of each layout returns the number of states.
struct Body<'c, 'a> {
    cursor: &'c mut Cursor<'a>,
    header: &'c Header<'a>,
    network: Network,
}

impl Body<'_, '_> {
    #[inline]
    fn weight(&mut self) -> Result<Option<Weight>, Error> {
        Ok(finite(match self.header.weight_width {
            4 => f32::from_le_bytes(self.cursor.array()?).into(),
            _ => f64::from_le_bytes(self.cursor.array()?),
        }))
    }

    #[inline]
    fn target(&mut self) -> Result<u64, Error> {
        self.cursor.i32().map(|state| state.cast_unsigned().into())
    }

    /// Steps to a multiple of `alignment` bytes from `start`.
    #[inline]
    fn pad(&mut self, start: usize, alignment: usize) -> Result<(), Error> {
        self.cursor.take(start.wrapping_sub(self.cursor.position()) & (alignment - 1)).map(drop)
    }

    fn start_array(&mut self) -> Result<(), Error> {
        self.pad(0, if self.header.is_aligned { ALIGNMENT } else { 1 })
    }

    #[inline]
    fn arc(&mut self, from: u64, meter: &mut Meter) -> Result<(), Error> {
        let (labels, weight, to) = ([self.cursor.i32()?, self.cursor.i32()?], self.weight()?, self.target()?);
        Ok(self.network.add_arc([from, to], labels, weight, meter)?)
    }

    /// Each state is followed by its arcs.
    fn vector(&mut self, meter: &mut Meter) -> Result<u64, Error> {
        let mut state = 0;
        while if self.header.states == NONE {
            !self.cursor.rest().is_empty()
        } else {
            state < self.header.states
        } {
            meter.tick(1)?;
            let weight = self.weight()?;
            self.network.add_final(state, weight);
            (0..self.cursor.u64()?).try_for_each(|_| self.arc(state, meter))?;
            state += 1;
        }
        Ok(state)
    }

    /// All states come first, each with the place of its arcs, and then all arcs.
    fn constant(&mut self, width: usize, meter: &mut Meter) -> Result<u64, Error> {
        self.start_array()?;
        let (mut counts, mut total, weight_width) = (Vec::new(), 0_u64, self.header.weight_width);
        for state in 0..self.header.states {
            meter.tick(1)?;
            let (start, weight) = (self.cursor.position(), self.weight()?);
            self.network.add_final(state, weight);
            self.pad(start, width)?;
            let (first, count) = (self.cursor.unsigned(width)?, self.cursor.unsigned(width)?);
            let _epsilon_counts = self.cursor.take(2 * width)?;
            self.pad(start, weight_width)?;
            self.cursor.require(first == total, "its arcs are out of order")?;
            total = total.saturating_add(count);
            counts.push(count);
        }
        self.cursor.require(total == self.header.arcs, "its arcs are miscounted")?;
        self.start_array()?;
        for from in (0..).zip(counts).flat_map(|(state, count)| (0..count).map(move |_| state)) {
            let start = self.cursor.position();
            self.arc(from, meter)?;
            self.pad(start, weight_width)?;
        }
        Ok(self.header.states)
    }

    /// The place of each state's arcs comes first, if their number varies, and then all arcs.
    fn compact(&mut self, width: usize, fields: Fields, meter: &mut Meter) -> Result<u64, Error> {
        let mut offsets: &[u8] = &[];
        if fields.has_target {
            self.start_array()?;
            offsets = self.cursor.records(self.header.states.saturating_add(1), width)?;
        }
        let mut ends = offsets.chunks(width).map(little_endian);
        let mut done = ends.next().unwrap_or(0);
        self.cursor.require(done == 0, "its arcs are out of order")?;
        self.start_array()?;
        let alignment = if fields.has_weight { self.header.weight_width } else { 1 };
        for state in 0..self.header.states {
            meter.tick(1)?;
            let end = ends.next().unwrap_or(state + 1);
            self.cursor.require(done <= end, "its arcs are out of order")?;
            for _ in std::mem::replace(&mut done, end)..end {
                let (start, input) = (self.cursor.position(), self.cursor.i32()?);
                let output = if fields.has_output { self.cursor.i32()? } else { input };
                self.pad(start, alignment)?;
                let weight = if fields.has_weight { self.weight()? } else { Some(Weight::default()) };
                let to = if fields.has_target { self.target()? } else { state + 1 };
                self.pad(start, alignment)?;
                match input {
                    NO_LABEL => self.network.add_final(state, weight),
                    _ => self.network.add_arc([state, to], [input, output], weight, meter)?,
                }
            }
        }
        Ok(self.header.states)
    }
}
