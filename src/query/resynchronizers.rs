//! What can be done with a given resynchronizer: check it, apply it, and translate it.

use itertools::Itertools;
use resync_engine::budget::Budget;
use resync_engine::oneway::rational::{Projection, Rational};
use resync_engine::oneway::widening::widen;
use resync_engine::operations::fold;
use resync_engine::regular::markers::refuse_markers;
use resync_engine::regular::patterns::Numbered;
use resync_engine::regular::sources::{Boundedness, OwnLetters, boundedness};
use resync_engine::regular::{reduction, translation, traversal};
use resync_engine::replay::twoway::TwoWay;
use resync_engine::twoway::image::transducer_of;
use resync_engine::twoway::jumps::Jumps;
use resync_engine::universe::{Sample, Universe};
use resync_machines::alphabet::symbol::{INPUT_TAG, OUTPUT_TAG};
use resync_machines::forms::letter_form::own_letter_form;
use resync_machines::kinds::regular::Regular;
use resync_machines::machine;
use resync_machines::{Body, Error, ErrorKind, Measure, Meter, Transducer};

use crate::machine::Machine;

pub const NO_WILDCARDS: &str = "wildcards need one-way machines and rational resynchronizers";

const COUNTS: &str = "a Parikh resynchronizer counts, which no transducer can follow";

/// A resynchronizer that is known to preserve input and output, and unless it counts, to be bounded.
pub enum Resynchronizer<'a> {
    Rational(Rational<'a>),
    Bound(Measure, u64),
    /// With the most sources that a target has.
    Regular(&'a Regular, usize),
    /// How many sources a target has is not known.
    Parikh(&'a Regular),
}

impl<'a> Resynchronizer<'a> {
    pub fn checked(machine: &'a machine::Machine, meter: &mut Meter) -> Result<Self, Error> {
        match &machine.body {
            &Body::Bound(measure, bound) => Ok(Resynchronizer::Bound(measure, bound)),
            Body::Rational(transducer) => Self::valid(machine, transducer, meter),
            Body::Regular(regular) if regular.has_weights => Ok(Resynchronizer::Parikh(regular)),
            Body::Regular(regular) => Self::bounded(machine, regular, meter),
            _ => Err(machine.is_not("a resynchronizer")),
        }
    }

    fn valid(
        machine: &machine::Machine,
        transducer: &'a Transducer,
        meter: &mut Meter,
    ) -> Result<Self, Error> {
        let rational = Rational::new(transducer, meter)?;
        for (tag, tape) in [(INPUT_TAG, "input"), (OUTPUT_TAG, "output")] {
            if let Projection::Changed(graph) = rational.projection(tag, meter)? {
                let [source, target] = [graph.input, graph.output]
                    .map(|word| format!("{:?}", transducer.parts.symbols.spell(&word)));
                let message = format!(
                    "this is no resynchronizer, since it changes the {tape}: it turns {source} into {target}"
                );
                return Err(machine.error(ErrorKind::InvalidResynchronizer, message));
            }
        }
        Ok(Resynchronizer::Rational(rational))
    }

    fn bounded(machine: &machine::Machine, regular: &'a Regular, meter: &mut Meter) -> Result<Self, Error> {
        let letters = OwnLetters::of(regular)?;
        let many = match boundedness(regular, &letters, meter)? {
            Boundedness::Bounded(most) => return Ok(Resynchronizer::Regular(regular, most)),
            Boundedness::Unbounded(many) => many,
        };
        let (cells, target) = many.member(3);
        let word = cells.iter().map(|cell| cell.0).filter(|symbol| symbol.is_letter()).collect_vec();
        let input = letters.symbols.spell(&word);
        let message = format!(
            "this resynchronizer is not bounded: on the input {input:?}, the letter {:?} may move to position {target} from three sources or more, and longer inputs have any number; `classify` shows them",
            letters.symbols.name(many.kind.0)
        );
        let mut error = machine.error(ErrorKind::UnboundedResynchronizer, message);
        error.input = Some(input.into());
        Err(error)
    }
}

impl Machine {
    /// The transducer of all origin graphs that this resynchronizer makes of those of `transducer`.
    /// Under a regular one, or a bound on traversal, it is two-way and has a common guess.
    pub fn apply(&self, transducer: &Machine, budget: &Budget) -> Result<Machine, Error> {
        let meter = &mut budget.meter();
        meter.announce("applying the resynchronizer".to_owned());
        let resynchronizer = match Resynchronizer::checked(&self.0, meter)? {
            Resynchronizer::Regular(regular, _) => return transducer.image_under(regular, meter),
            Resynchronizer::Bound(Measure::Traversal, bound) => {
                return transducer.image_under(&traversal::explicit([bound; 2], meter)?, meter);
            }
            Resynchronizer::Parikh(_) => return Err(self.0.error(ErrorKind::Unsupported, COUNTS)),
            _ if transducer.is_two_way() => return Err(is_for_one_way(&self.0)),
            one_way => one_way,
        };
        let open = transducer.0.transducer(meter)?;
        if open.parts.has_wildcards && matches!(resynchronizer, Resynchronizer::Bound(..)) {
            let message = "a bound cannot be applied to wildcards, since no state can hold an unknown symbol";
            return Err(transducer.0.error(ErrorKind::Unsupported, message));
        }
        // A rational resynchronizer lets no letter pass that it does not name.
        let is_rational = matches!(resynchronizer, Resynchronizer::Rational(_));
        let listing = Sample::for_listing([&open.parts.symbols], 1);
        let sample = Sample { unknown: 0, finite: listing.finite.filter(|_| is_rational), ..listing };
        let (_, [transducer]) = Universe::close_each([open], &self.0.named_letters(), sample, meter)?;
        let transducer = &*transducer;
        let (mut image, symbols) = (own_letter_form(transducer, meter)?, &transducer.parts.symbols);
        if let Resynchronizer::Rational(rational) = resynchronizer {
            image = rational.apply(&image, symbols, meter)?;
        } else if let Resynchronizer::Bound(measure, bound) = resynchronizer {
            image = widen(image, symbols.id_limit(), measure, bound, meter)?;
        }
        let mut image = fold(&image, symbols.clone(), meter)?;
        image.parts.alphabet.clone_from(&transducer.parts.alphabet);
        Ok(Machine::of(Body::Transducer(image)))
    }

    fn image_under(&self, regular: &Regular, meter: &mut Meter) -> Result<Machine, Error> {
        let open = self.0.transducer(meter)?;
        let transducer = &*open.spelled_out(meter)?;
        if transducer.parts.has_wildcards {
            return Err(self.0.error(ErrorKind::Unsupported, NO_WILDCARDS));
        }
        let (symbols, letters) = (&transducer.parts.symbols, transducer.input_letters());
        let jumps = Jumps::of(&TwoWay::alone(transducer, meter)?, &letters, meter)?;
        let jumps = jumps.resynchronized(&Numbered::new(regular, symbols, meter)?, &letters, meter)?;
        let mut image = transducer_of(&jumps, symbols.clone(), meter)?;
        image.parts.alphabet.clone_from(&transducer.parts.alphabet);
        Ok(Machine::of(Body::Transducer(image)))
    }

    /// A 1-bounded regular resynchronizer with the pairs of this one. That of a rational one may have more
    /// pairs where the output is empty.
    pub fn translate(&self, budget: &Budget) -> Result<Machine, Error> {
        let meter = &mut budget.meter();
        let regular = match Resynchronizer::checked(&self.0, meter)? {
            Resynchronizer::Rational(rational) => {
                let names = rational.symbols.letters().map(|letter| rational.symbols.name(letter));
                refuse_markers(&self.0, names.filter_map(|name| name.strip_prefix(INPUT_TAG)))?;
                translation::from_rational(&rational.machine, rational.symbols, meter)?
            }
            Resynchronizer::Bound(Measure::Traversal, bound) => traversal::explicit([bound; 2], meter)?,
            Resynchronizer::Bound(measure, bound) => translation::from_bound(measure, bound, meter)?,
            Resynchronizer::Parikh(_) => return Err(self.0.error(ErrorKind::Unsupported, COUNTS)),
            Resynchronizer::Regular(regular, ..=1) => regular.clone(),
            Resynchronizer::Regular(regular, _) => {
                reduction::one_bounded(regular, &OwnLetters::of(regular)?, meter)?
            }
        };
        Ok(Machine::of(Body::Regular(regular)))
    }
}

pub fn is_for_one_way(resynchronizer: &machine::Machine) -> Error {
    let kind = resynchronizer.kind().replace('-', " ");
    let message = format!("a {kind} is for one-way machines; `translate` makes a regular one of it");
    resynchronizer.error(ErrorKind::Usage, message)
}
