//! A one-way machine in the forms that the strategies need. Each is made when it is first asked for, and then
//! serves both threads.

use std::borrow::Cow;
use std::sync::{Mutex, OnceLock, PoisonError};

use resync_machines::forms::letter_form::letter_form;
use resync_machines::kinds::weights::weights_of;
use resync_machines::{Measure, Meter, Step, Stop, Symbols, Transducer};

use super::Goal;
use crate::replay::twoway::TwoWay;
use crate::replay::weighed::Weighed;
use crate::search::labels::Weighted;
use crate::search::lookahead::Indexed;
use crate::search::real_time::writing_loop;
use crate::threads::on_two_threads;
use crate::tuning::ARCS_WORTH_A_THREAD;

/// What a bounded search bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    Delay,
    /// The delay of the machines with their tapes swapped.
    InvertedDelay,
    Lag,
}

impl View {
    /// The view whose bound is one on `measure`. Traversal never exceeds delay.
    pub fn bounding(measure: Measure) -> View {
        if measure == Measure::Lag { View::Lag } else { View::Delay }
    }

    pub fn measure(self) -> Measure {
        if self == View::Lag { Measure::Lag } else { Measure::Delay }
    }

    pub fn name(self) -> &'static str {
        if self == View::InvertedDelay { "input delay" } else { self.measure().name() }
    }
}

/// A value that the first thread to ask for it makes.
struct Lazy<T> {
    value: OnceLock<T>,
    making: Mutex<()>,
}

impl<T> Default for Lazy<T> {
    fn default() -> Self {
        Lazy { value: OnceLock::new(), making: Mutex::new(()) }
    }
}

impl<T> Lazy<T> {
    /// `make` has a meter of its own, so that a thread's steps do not depend on which one came first.
    fn get(&self, meter: &Meter, make: impl FnOnce(&mut Meter) -> Result<T, Stop>) -> Result<&T, Stop> {
        let _making = self.making.lock().unwrap_or_else(PoisonError::into_inner);
        match self.value.get() {
            Some(value) => Ok(value),
            None => make(&mut meter.limits.meter()).map(|value| self.value.get_or_init(|| value)),
        }
    }
}

pub struct Forms {
    pub plain: Indexed,
    /// One for each arc, if they count or both machines have some.
    pub weights: Option<Vec<f32>>,
    inverted: Lazy<Indexed>,
    synchronized: Lazy<Indexed>,
    two_way: Lazy<TwoWay>,
    is_real_time: Lazy<bool>,
}

impl Forms {
    pub fn new(plain: Indexed) -> Self {
        let (inverted, synchronized, two_way, is_real_time) = Default::default();
        Forms { plain, weights: None, inverted, synchronized, two_way, is_real_time }
    }

    /// The two machines in letter form, over one table of symbols.
    pub fn side_by_side(
        transducers: [&Transducer; 2],
        goal: Goal,
        meter: &Meter,
    ) -> Result<([Forms; 2], Symbols), Stop> {
        let (mut symbols, limits) = (Symbols::default(), meter.limits);
        let renamings = [
            symbols.absorb(&transducers[0].parts.symbols, "")?,
            symbols.absorb(&transducers[1].parts.symbols, "")?,
        ];
        let do_weights_count = matches!(goal, Goal::Weights(_));
        let index = |side: usize| {
            let meter = &mut limits.meter();
            meter.announce("indexing the machines".to_owned());
            let (mut transducer, renaming) = (Cow::Borrowed(transducers[side]), &renamings[side]);
            if do_weights_count {
                transducer = transducers[side].with_weights_apart(meter)?;
            }
            let transducer = &*transducer;
            let mut forms = Forms::new(Indexed::new(
                letter_form(transducer, renaming, meter)?,
                symbols.id_limit(),
                meter,
            )?);
            if do_weights_count || transducers.iter().all(|transducer| transducer.parts.has_weights) {
                forms.weights = Some(weights_of(
                    &forms.plain.machine,
                    transducer,
                    |state| state,
                    |symbol| renaming.of(symbol),
                    meter,
                )?);
            }
            Ok::<_, Stop>(forms)
        };
        let is_small =
            transducers.iter().any(|transducer| transducer.graph.arcs().len() < ARCS_WORTH_A_THREAD);
        let [left, right] = if is_small { [0, 1].map(index) } else { on_two_threads(index) };
        Ok(([left?, right?], symbols))
    }

    pub fn weighted(&self) -> Weighted<'_> {
        Weighted { indexed: &self.plain, weights: self.weights.as_deref() }
    }

    /// Only where the weights count.
    pub fn weighed(&self) -> Result<Weighed<'_>, Stop> {
        Ok(Weighed { machine: &self.plain.machine, weights: self.weights.as_deref().ok_or(Stop::Fault)? })
    }

    /// Does it write just what it reads?
    pub fn is_automaton(&self) -> bool {
        self.plain.machine.graph.arcs().iter().all(|arc| arc.read == arc.write)
    }

    pub fn in_view(&self, view: View, meter: &Meter) -> Result<&Indexed, Stop> {
        let plain = &self.plain;
        match view {
            View::Delay => Ok(plain),
            View::InvertedDelay => self
                .inverted
                .get(meter, |meter| plain.sibling(plain.machine.relabelled(Step::inverted, meter)?, meter)),
            View::Lag => {
                self.synchronized.get(meter, |meter| plain.sibling(plain.machine.synchronized(meter)?, meter))
            }
        }
    }

    pub fn two_way(&self, meter: &Meter) -> Result<&TwoWay, Stop> {
        self.two_way.get(meter, |_| Ok(TwoWay::never_turning(self.plain.machine.clone())))
    }

    pub fn is_real_time(&self, meter: &Meter) -> Result<bool, Stop> {
        self.is_real_time.get(meter, |meter| Ok(writing_loop(&self.plain.machine, meter)?.is_none())).copied()
    }
}
