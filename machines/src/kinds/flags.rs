//! Flag diacritics: silent moves that set and test features, as a look-up obeys them.
//!
//! A feature is *multiplied out* by a product of the machine with its values, after which its flags are plain silent
//! moves. A value that no test can see before it is set again is forgotten. Even so, all features together can
//! multiply the states beyond any memory. So a machine keeps its flags, and each use takes what it needs: the product
//! along one input, or the product with some features, with the flags of the others as letters of the input.

use std::borrow::Cow;
use std::fmt;

use hashbrown::HashMap;
use itertools::Itertools;

use crate::alphabet::wildcard;
use crate::automata::graph::UNREACHABLE;
use crate::automata::sorted::SortedSet;
use crate::error::during;
use crate::kinds::transducer::{Final, Output, Parts, Transition};
use crate::text::quoted;
use crate::{
    Error, ErrorKind, Graph, Interner, Meter, Metered, State, Stop, Symbol, Symbols, Transducer, id,
};

/// A machine whose features can all be multiplied out in so many steps has that done when it is read.
const STEPS_FOR_A_SMALL_PRODUCT: u64 = 200_000;
/// The symbols of flags count down from here, and so sort after all letters.
const FIRST_FLAG: u32 = (1 << 31) - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Operator {
    Positive,
    Negative,
    Require,
    Disallow,
    Clear,
    Unify,
}

const OPERATORS: [(&str, Operator); 6] = [
    ("P", Operator::Positive),
    ("N", Operator::Negative),
    ("R", Operator::Require),
    ("D", Operator::Disallow),
    ("C", Operator::Clear),
    ("U", Operator::Unify),
];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Flag {
    operator: Operator,
    pub feature: String,
    value: Option<String>,
}

/// After `@N.F.V@`, foma fails `@D.F.W@`, and HFST passes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Convention {
    Foma,
    Hfst,
}

/// What a feature is set to: a value, or with false anything but that value.
type Setting<'f> = Option<(&'f str, bool)>;

impl Convention {
    pub const NAMES: [(Convention, &str); 2] = [(Convention::Foma, "foma"), (Convention::Hfst, "hfst")];
}

impl Flag {
    /// `None` if `name` does not look like `@P.FEATURE.VALUE@`.
    pub fn parse(name: &str) -> Option<Result<Flag, Error>> {
        let (letter, rest) = name.strip_prefix('@')?.strip_suffix('@')?.split_once('.')?;
        let operator = OPERATORS.into_iter().find(|known| known.0 == letter).map(|known| known.1);
        if operator.is_none() && letter != "E" {
            return None;
        }
        let (feature, value) =
            rest.split_once('.').map_or((rest, None), |(feature, value)| (feature, Some(value)));
        let is_whole = |operator: &Operator| {
            !feature.is_empty()
                && (value.is_some()
                    || matches!(operator, Operator::Require | Operator::Disallow | Operator::Clear))
        };
        let flag = operator.filter(is_whole).map(|operator| Flag {
            operator,
            feature: feature.to_owned(),
            value: value.map(str::to_owned),
        });
        Some(flag.ok_or_else(|| {
            let message = format!(
                "{} is no flag diacritic that resync can obey; --plain-flags reads all flags as symbols",
                quoted(name)
            );
            Error::new(ErrorKind::Unsupported, message)
        }))
    }

    fn is_test(&self) -> bool {
        matches!(self.operator, Operator::Require | Operator::Disallow | Operator::Unify)
    }

    /// Whether it lets a run pass, which may change the `setting` of its feature.
    fn apply<'f>(&'f self, setting: &mut Setting<'f>, convention: Option<Convention>) -> Result<bool, Error> {
        let is_compatible = |value| setting.is_none_or(|(held, is_positive)| (held == value) == is_positive);
        Ok(match (self.operator, self.value.as_deref()) {
            (Operator::Require, None) => setting.is_some(),
            (Operator::Disallow, None) => setting.is_none(),
            (Operator::Require, Some(value)) => *setting == Some((value, true)),
            (Operator::Disallow, Some(value))
                if setting.is_some_and(|(held, is_positive)| !is_positive && held != value) =>
            {
                convention.ok_or_else(|| self.depends_on_the_toolkit())? == Convention::Hfst
            }
            (Operator::Disallow, Some(value)) => *setting != Some((value, true)),
            (Operator::Unify, Some(value)) if !is_compatible(value) => false,
            (Operator::Clear, _) | (_, None) => {
                *setting = None;
                true
            }
            (operator, Some(value)) => {
                *setting = Some((value, operator != Operator::Negative));
                true
            }
        })
    }

    fn depends_on_the_toolkit(&self) -> Error {
        let message = format!(
            "after @N.{0}.…@, foma fails a flag @D.{0}.…@ with another value, and HFST passes it; say which with --from",
            self.feature
        );
        Error::new(ErrorKind::Syntax, message)
    }
}

impl fmt::Display for Flag {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let value = self.value.as_ref().map_or_else(String::new, |value| format!(".{value}"));
        write!(f, "@{}.{}{value}@", OPERATORS[self.operator as usize].0, self.feature)
    }
}

/// The feature of the first of `flags` that does not let a run pass.
pub fn blocking_feature(flags: &[Flag], convention: Option<Convention>) -> Result<Option<&str>, Error> {
    let mut settings: HashMap<&str, Setting> = HashMap::new();
    for flag in flags {
        if !flag.apply(settings.entry(&flag.feature).or_default(), convention)? {
            return Ok(Some(&flag.feature));
        }
    }
    Ok(None)
}

/// A one-way transducer with flag diacritics.
#[derive(Clone, Debug)]
pub struct Flagged {
    /// Its arcs have the symbols of flags too, which are in no table.
    source: Transducer,
    flags: Interner<Flag>,
    /// Sorted.
    features: Vec<String>,
    /// `None` if no run depends on it.
    pub convention: Option<Convention>,
    multiplied_out: Option<Transducer>,
    /// In resync's own formats it is written with its flags, unless it is small without them.
    is_written_with_flags: bool,
}

impl Flagged {
    pub fn symbol_of_flag(number: u32) -> Symbol {
        Symbol(FIRST_FLAG - number)
    }

    /// Fails if some run depends on the convention, and there is none.
    pub fn new(
        source: Transducer,
        flags: Interner<Flag>,
        convention: Option<Convention>,
        meter: &mut Meter,
    ) -> Result<Self, Error> {
        let features = flags.iter().map(|flag| flag.feature.clone()).sorted_set();
        let (multiplied_out, is_written_with_flags) = (None, false);
        let mut flagged =
            Flagged { source, flags, features, convention, multiplied_out, is_written_with_flags };
        match meter
            .with_slice(STEPS_FOR_A_SMALL_PRODUCT, |meter| flagged.product(&[], meter).map(Cow::into_owned))
        {
            Ok(product) => flagged.multiplied_out = Some(product),
            Err(error) if error.kind != ErrorKind::Exhausted => return Err(error),
            Err(_) if convention.is_some() => {}
            Err(_) => {
                let has = |feature: &String, operator| {
                    flagged.flags.iter().any(|flag| {
                        flag.feature == *feature && flag.operator == operator && flag.value.is_some()
                    })
                };
                let is_disputed =
                    |feature: &&String| has(feature, Operator::Negative) && has(feature, Operator::Disallow);
                for feature in flagged.features.iter().filter(is_disputed) {
                    let others = flagged.features.iter().filter(|other| *other != feature);
                    flagged.product(&others.cloned().collect_vec(), meter)?;
                }
            }
        }
        Ok(flagged)
    }

    /// The machine in which the letters that are named like flags are obeyed. An arc may write one only as its whole output.
    pub fn of_letters(source: &Transducer, meter: &mut Meter) -> Result<Self, Error> {
        let source = &*source.spelled_out(meter)?;
        let (old, mut symbols, mut flags, mut images) =
            (&source.parts.symbols, Symbols::default(), Interner::default(), Vec::new());
        for name in old.plain_names() {
            images.push(vec![match Flag::parse(name).transpose()? {
                Some(flag) => Flagged::symbol_of_flag(id(flags.insert_full(flag).0)?),
                None => symbols.intern(name)?,
            }]);
        }
        let is_flag = |letter: Symbol| Flag::parse(old.name(letter)).is_some();
        if !source.is_one_way() || source.has_in_long_output(is_flag) {
            let message =
                "a flag diacritic is read by a one-way transducer, and is no part of a longer output";
            return Err(Error::new(ErrorKind::Syntax, message));
        }
        let mut graph = source.substituted(symbols, &images, meter)?;
        graph.parts.alphabet.retain(|letter| letter.index() < graph.parts.symbols.id_limit());
        graph.parts.flag_letters.clear();
        let flagged = Flagged::new(graph, flags, source.parts.convention, meter)?;
        Ok(Flagged { is_written_with_flags: true, ..flagged })
    }

    /// The machine as resync's own formats hold it.
    pub fn to_write(&self, meter: &mut Meter) -> Result<Cow<'_, Transducer>, Error> {
        let is_kept = self.is_written_with_flags && self.multiplied_out.is_none();
        self.product(if is_kept { &self.features } else { &[] }, meter)
    }

    /// The same flags on another graph, over the same symbols or more.
    pub fn with_graph(&self, source: Transducer, meter: &mut Meter) -> Result<Self, Error> {
        Flagged::new(source, self.flags.clone(), self.convention, meter)
    }

    pub fn features(&self) -> &[String] {
        &self.features
    }

    /// The machine without flags, if it is small.
    pub fn multiplied_out(&self) -> Option<&Transducer> {
        self.multiplied_out.as_ref()
    }

    /// For its states, the ends of its arcs and its table of letters. The labels of its arcs are not all in that table.
    pub fn graph_alone(&self) -> &Transducer {
        &self.source
    }

    pub fn has_flag_on_output_alone(&self) -> bool {
        let is_alone = |arc: &Transition| {
            arc.write != arc.read.into()
                && arc.write.short().and_then(|write| self.number_of(write)).is_some()
        };
        self.source.graph.arcs().iter().any(is_alone)
    }

    fn feature_of(&self, flag: &Flag) -> usize {
        self.features.partition_point(|feature| *feature < flag.feature)
    }

    #[inline]
    fn number_of(&self, symbol: Symbol) -> Option<usize> {
        Some((FIRST_FLAG - symbol.0) as usize).filter(|&number| number < self.flags.len())
    }

    /// The transducer in which all features but the `kept` ones are multiplied out. The flags of those are letters of
    /// its input, and are not obeyed.
    pub fn product(&self, kept: &[String], meter: &mut Meter) -> Result<Cow<'_, Transducer>, Error> {
        let is_obeyed = self.features.iter().map(|feature| !kept.contains(feature)).collect_vec();
        if let Some(product) = self.multiplied_out.as_ref().filter(|_| !is_obeyed.contains(&false)) {
            return Ok(Cow::Borrowed(product));
        }
        meter.announce("multiplying out flag diacritics".to_owned());
        let product = Liveness::new(self, &is_obeyed, meter).map_err(Error::from).and_then(|liveness| {
            Product::new(self, kept, &is_obeyed)?.build(Extent::Whole(&liveness), meter)
        });
        let count = is_obeyed.iter().filter(|&&is_obeyed| is_obeyed).count();
        let activity = format!("{count} features of flag diacritics were being multiplied out");
        product.map(Cow::Owned).map_err(|error| during(error, &activity))
    }

    /// A transducer with exactly this one's runs on `input`, all flags obeyed. Those of the `shown` features are
    /// letters of its input too.
    pub fn on_input(
        &self,
        input: &[String],
        shown: &[String],
        meter: &mut Meter,
    ) -> Result<Transducer, Error> {
        let parts = &self.source.parts;
        let wildcards = wildcard::NAMES.map(|name| parts.symbols.find(name).filter(|_| parts.has_wildcards));
        let matching = |name: &String| match parts.symbols.find(name) {
            Some(letter) if !wildcards.contains(&Some(letter)) => [Some(letter), None],
            _ => wildcards,
        };
        let input = input.iter().map(matching).collect_vec();
        Product::new(self, shown, &vec![true; self.features.len()])?.build(Extent::OnInput(&input), meter)
    }
}

/// For each state, the features whose present values a test can still see.
struct Liveness {
    /// A number for each state, of one of `sets`.
    of_state: Vec<u32>,
    sets: Vec<Vec<bool>>,
}

impl Liveness {
    fn new(flagged: &Flagged, is_obeyed: &[bool], meter: &mut Meter) -> Result<Self, Stop> {
        let graph = &flagged.source.graph;
        let mut liveness =
            Liveness { of_state: vec![0; graph.states()], sets: vec![vec![false; is_obeyed.len()]] };
        for number in is_obeyed.iter().positions(|&is_obeyed| is_obeyed) {
            meter.tick(graph.arcs().len())?;
            let is_chosen =
                flagged.flags.iter().map(|flag| flag.feature == flagged.features[number]).collect_vec();
            let chosen_flag = |arc: &Transition| flagged.number_of(arc.read).filter(|&flag| is_chosen[flag]);
            let is_test =
                |arc: &Transition| chosen_flag(arc).is_some_and(|flag| flagged.flags[flag].is_test());
            let tests =
                graph.state_ids().filter(|&state| graph.from(state).iter().any(is_test)).collect_vec();
            let backwards = graph.predecessors(graph.states(), |arc| chosen_flag(arc).is_none());
            let distances = backwards.distances_from(&tests, meter)?;
            let mut with_feature = vec![None; liveness.sets.len()];
            for (set, _) in
                liveness.of_state.iter_mut().zip(distances).filter(|(_, distance)| *distance != UNREACHABLE)
            {
                *set = *with_feature[*set as usize].get_or_insert_with(|| {
                    let mut larger = liveness.sets[*set as usize].clone();
                    larger[number] = true;
                    liveness.sets.push(larger);
                    liveness.sets.len() as u32 - 1
                });
            }
        }
        Ok(liveness)
    }
}

#[derive(Clone, Copy)]
enum Extent<'a> {
    Whole(&'a Liveness),
    /// For each letter, the labels that match it.
    OnInput(&'a [[Option<Symbol>; 2]]),
}

/// Numbers the ways in which the features can be set. In number 0, none is.
pub struct Settings<'f> {
    flagged: &'f Flagged,
    /// A setting for each feature.
    all: Interner<Vec<Setting<'f>>>,
    after_flag: HashMap<(u32, usize), Option<u32>>,
}

impl<'f> Settings<'f> {
    pub fn new(flagged: &'f Flagged) -> Self {
        let all = [vec![None; flagged.features.len()]].into_iter().collect();
        Settings { flagged, all, after_flag: HashMap::new() }
    }

    /// The number of the flag with this name, if the machine has it.
    pub fn flag_named(&self, name: &str) -> Option<usize> {
        self.flagged.flags.get_index_of(&Flag::parse(name)?.ok()?)
    }

    /// `None` if the flag with this number blocks.
    pub fn after_flag(
        &mut self,
        settings: u32,
        flag: usize,
        meter: &mut Meter,
    ) -> Result<Option<u32>, Error> {
        if let Some(&known) = self.after_flag.get(&(settings, flag)) {
            return Ok(known);
        }
        meter.tick(self.flagged.features.len())?;
        let (mut changed, diacritic) = (self.all[settings as usize].clone(), &self.flagged.flags[flag]);
        let passes =
            diacritic.apply(&mut changed[self.flagged.feature_of(diacritic)], self.flagged.convention)?;
        let after = passes.then(|| id(self.all.insert_full(changed).0)).transpose()?;
        self.after_flag.insert((settings, flag), after);
        Ok(after)
    }
}

struct Product<'f> {
    flagged: &'f Flagged,
    parts: Parts,
    /// For each flag, whether it is obeyed, and what an arc with it reads in the product.
    flags: Vec<(bool, Symbol)>,
    settings: Settings<'f>,
    after_forgetting: HashMap<(u32, u32), u32>,
}

impl<'f> Product<'f> {
    /// `is_obeyed` tells that for each feature.
    fn new(flagged: &'f Flagged, as_letters: &[String], is_obeyed: &[bool]) -> Result<Self, Stop> {
        let Parts { ref symbols, ref alphabet, has_wildcards, has_weights, weight_fault, .. } =
            flagged.source.parts;
        let (symbols, alphabet) = (symbols.clone(), alphabet.clone());
        let mut parts = Parts {
            symbols,
            alphabet,
            outputs: flagged.source.parts.outputs.clone(),
            has_wildcards,
            has_weights,
            weight_fault,
            convention: flagged.convention,
            ..Parts::default()
        };
        let mut flags = Vec::new();
        for flag in &flagged.flags {
            let is_letter = as_letters.contains(&flag.feature);
            let letter = is_letter.then(|| parts.symbols.intern(&flag.to_string())).transpose()?;
            parts.flag_letters.extend(letter);
            flags.push((is_obeyed[flagged.feature_of(flag)], letter.unwrap_or(Symbol::NONE)));
        }
        let settings = Settings::new(flagged);
        Ok(Product { flagged, parts, flags, settings, after_forgetting: HashMap::new() })
    }

    fn after_forgetting(&mut self, settings: u32, state: State, liveness: &Liveness) -> u32 {
        if settings == 0 {
            return 0;
        }
        let live = liveness.of_state[state.index()];
        *self.after_forgetting.entry((settings, live)).or_insert_with(|| {
            let pairs = self.settings.all[settings as usize].iter().zip(&liveness.sets[live as usize]);
            let kept = pairs.map(|(setting, &is_live)| setting.filter(|_| is_live)).collect();
            self.settings.all.insert_full(kept).0 as u32
        })
    }

    fn build(mut self, extent: Extent, meter: &mut Meter) -> Result<Transducer, Error> {
        let source = &self.flagged.source;
        let mut points = Points::new(source, extent);
        for &state in &source.parts.initial {
            self.parts.initial.push(points.number(Point { state, settings: 0, position: 0 })?);
        }
        let mut graph = Graph::with_capacity(0, 0);
        while let Some(&Point { state, settings, position }) = points.all.get(graph.states()) {
            let from = State(graph.states() as u32);
            if !matches!(extent, Extent::OnInput(input) if (position as usize) < input.len()) {
                let finals = source.parts.finals_of(state).iter();
                self.parts.finals.extend(finals.map(|&last| Final { state: from, ..last }));
            }
            for mut arc in source.graph.from(state).iter().copied() {
                meter.tick(4)?;
                let mut point = Point { state: arc.to, settings, position };
                match (self.flagged.number_of(arc.read), extent) {
                    (Some(flag), _) => {
                        let is_obeyed;
                        (is_obeyed, arc.read) = self.flags[flag];
                        if is_obeyed {
                            let Some(after) = self.settings.after_flag(settings, flag, meter)? else {
                                continue;
                            };
                            point.settings = after;
                        }
                    }
                    (None, Extent::OnInput(input)) if !arc.read.is_none() => {
                        let labels = input.get(position as usize);
                        if !labels.is_some_and(|labels| labels.contains(&Some(arc.read))) {
                            continue;
                        }
                        point.position += 1;
                    }
                    (None, _) => {}
                }
                if let Extent::Whole(liveness) = extent {
                    point.settings = self.after_forgetting(point.settings, arc.to, liveness);
                }
                if arc.write.short().and_then(|write| self.flagged.number_of(write)).is_some() {
                    arc.write = Output::EMPTY;
                }
                graph.push(Transition { to: points.number(point)?, ..arc });
            }
            graph.close_state()?;
        }
        Ok(Transducer::of_graph(self.parts, graph))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Point {
    state: State,
    settings: u32,
    position: u32,
}

/// The states of a product, numbered in order of discovery. Most have nothing set, and need no hashing.
struct Points {
    all: Vec<Point>,
    plain: Vec<Option<State>>,
    others: HashMap<Point, State>,
}

impl Points {
    fn new(source: &Transducer, extent: Extent) -> Self {
        let plain = if let Extent::Whole(_) = extent { source.graph.states() } else { 0 };
        Points { all: Vec::new(), plain: vec![None; plain], others: HashMap::new() }
    }

    fn number(&mut self, point: Point) -> Result<State, Stop> {
        let next = State(id(self.all.len())?);
        let number = match self.plain.get_mut(point.state.index()).filter(|_| point.settings == 0) {
            Some(number) => *number.get_or_insert(next),
            None => *self.others.entry(point).or_insert(next),
        };
        self.all.extend((number == next).then_some(point));
        Ok(number)
    }
}
