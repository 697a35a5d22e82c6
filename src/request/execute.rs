//! Carries out a request, and collects all that it finds and makes.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use itertools::Itertools;
use resync_engine::budget::Budget;
use resync_formats::{Format, spelling_note};
use resync_machines::alphabet::labels;
use resync_machines::kinds::weights;
use resync_machines::limits::MeteredBytes;
use resync_machines::text::printable;
use resync_machines::{Error, ErrorKind, Meter, Metered};
use schemars::JsonSchema;
use serde::Serialize;

use super::reply::{Content, Extras, Reply, Writer};
use super::response::{Noted, Printer, Status, as_json, as_text, write_json};
use super::source::load_all;
use super::{Command, Options, Request, Source, numbering, pictures, usage};
use crate::answer::{Answer, Diff, Witness};
use crate::certificate::verify;
use crate::draw::{diff_page, page};
use crate::machine::Machine;
use crate::prose;
use crate::query::{DiffOptions, Query};

const LARGEST_CERTIFICATE: u64 = 1 << 32;
const DEFAULT_LIMIT: usize = 100;
/// How long after its time an answer may take to write out the machine that it has found.
const OVERTIME: Duration = Duration::from_millis(400);
/// A machine that takes more steps to write is far too long for a screen.
const STEPS_FOR_A_SCREEN: u64 = 5_000_000;

struct Job<'a> {
    options: &'a Options,
    budget: &'a Budget,
    extras: Extras,
}

/// The result of `run`.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{T}OnInput")]
pub struct OnInput<T> {
    /// The word, as it was split into letters.
    input: Vec<String>,
    /// The same as text, with `--labels`.
    #[serde(skip_serializing_if = "Option::is_none")]
    input_text: Option<String>,
    #[serde(flatten)]
    result: T,
}

pub fn execute(Request { command, machines, options }: &Request, budget: &Budget) -> Result<Reply, Error> {
    options.check(*command)?;
    let given = options.up_to.as_ref().filter(|_| matches!(command, Command::Subset | Command::Equiv));
    let (sources, reading) = (machines.iter().chain(given).collect_vec(), options.read_options(budget)?);
    let sets = [&options.domain, &options.except].into_iter().flatten();
    if sources.iter().copied().chain(sets).filter(|source| source.is_standard_input()).count() > 1 {
        return Err(usage("only one machine can come from standard input"));
    }
    let mut machines = load_all(&sources, &reading, budget)?;
    numbering::align(&mut machines.iter_mut().collect_vec())?;
    let notes = machines
        .iter()
        .flat_map(|machine| machine.warnings().iter().map(|warning| note_on(machine, warning)));
    let mut extras = Extras { notes: notes.collect(), ..Extras::default() };
    if matches!(command, Command::Subset | Command::Equiv | Command::Diff | Command::Verify) {
        extras.unaccepted = options.restrict(&mut machines, &reading, &mut extras.notes, budget)?;
    }
    let mut job = Job { options, budget, extras };
    if options.uses_weights() {
        job.uses_weights_of(&machines);
    }
    let content = job.carry_out(*command, &machines)?;
    let Job { mut extras, .. } = job;
    let labels = machines.iter().find_map(|machine| machine.0.labels);
    extras.machines.iter_mut().for_each(|(_, made)| numbering::set_labels(made, labels));
    if let (Some(path), Some(page)) = (&options.report, &extras.page) {
        let page = page(budget);
        extras.files.push((path.clone(), as_text(|| page)));
    }
    Ok(Reply { content, extras })
}

impl Job<'_> {
    fn carry_out(&mut self, command: Command, machines: &[Machine]) -> Result<Content, Error> {
        let (options, budget, first) = (self.options, self.budget, &machines[0]);
        let tolerance = options.tolerance(machines.get(2));
        match command {
            Command::Subset => self.ask(Query::subset(first, &machines[1], tolerance)),
            Command::Equiv => self.ask(Query::equiv(first, &machines[1], tolerance)),
            Command::Diff => self.diff([first, &machines[1]]),
            Command::Synth => {
                let by_class = options.class.map(|class| Query::synth(first, &machines[1], class));
                self.ask(by_class.unwrap_or(Query::synth_by_default(first, &machines[1])))
            }
            Command::ParikhNonempty => self.ask(Query::nonempty(first)),
            Command::ParikhRegular => self.ask(Query::regular(first)),
            Command::OcaBounded => self.ask(Query::bounded(first)),
            Command::Classify => {
                let (result, name) = (first.classify(budget), name_of(first));
                self.extras.status = result.verdict.map_or(Status::Done, Status::from);
                Ok(self.finding(result, move |result| prose::classification(&name, result)))
            }
            Command::Run => self.run(first),
            Command::Apply => Ok(self.made(vec![first.apply(&machines[1], budget)?], Machine::write)),
            Command::Translate => Ok(self.made(vec![first.translate(budget)?], Machine::write)),
            Command::Reduce => self.reduce(machines),
            Command::Convert => {
                let write = if options.weights { Machine::write_with_weights } else { Machine::write };
                let format = options.asked_format().unwrap_or(options.default_format());
                Content::written(first, format, write, budget)
            }
            Command::Compose => {
                let composed =
                    machines[1..].iter().try_fold(first.clone(), |so_far, next| so_far.compose(next, budget));
                self.built(composed?, machines)
            }
            Command::Invert => self.built(first.invert(budget)?, machines),
            Command::Project => match options.tapes[..] {
                [tape] => self.built(first.project(tape, budget)?, machines),
                _ => Err(usage("`project` needs one of --input and --output")),
            },
            Command::Verify => self.verify(machines),
            Command::Draw => {
                let text = pictures::draw(machines, options, output_file(options), budget)?;
                if let Some(file) = output_file(options) {
                    self.save(file, text.clone());
                }
                Ok(Content::Text(text))
            }
        }
    }

    /// What has been made of `operands`, with the weights that it has kept.
    fn built(&mut self, result: Machine, operands: &[Machine]) -> Result<Content, Error> {
        let write = match operands.iter().chain([&result]).try_for_each(|machine| machine.0.check_weights()) {
            Ok(()) => {
                self.uses_weights_of(operands);
                Machine::write_with_weights
            }
            Err(error) if self.options.weights => return Err(error),
            Err(_) => Machine::write,
        };
        match self.options.asked_format() {
            Some(format) => Content::written(&result, format, write, self.budget),
            None => Ok(self.made(vec![result], write)),
        }
    }

    fn made(&mut self, machines: Vec<Machine>, write: Writer) -> Content {
        self.extras.machines = machines.into_iter().map(|machine| (None, machine)).collect();
        Content::Machines(write)
    }

    /// `answer` as JSON with the notes, and in prose.
    fn finding<T: Serialize + Send + Sync + 'static>(
        &self,
        answer: impl Into<Arc<T>>,
        describe: impl FnOnce(&T) -> String + Send + 'static,
    ) -> Content {
        let (answer, notes): (Arc<T>, _) = (answer.into(), self.extras.notes.clone());
        let shared = Arc::clone(&answer);
        Content::Finding {
            json: Box::new(move |output| write_json(&Noted { answer: &*shared, notes }, output)),
            prose: as_text(move || describe(&answer)),
        }
    }

    fn save(&mut self, path: &Path, text: String) {
        self.extras.files.push((path.to_owned(), as_text(|| text)));
    }

    fn ask(&mut self, query: Query) -> Result<Content, Error> {
        let Options { certificate, report, .. } = self.options;
        if certificate.as_deref().is_some_and(Source::is_standard_stream) {
            return Err(usage("a certificate needs a file; the answer goes to standard output"));
        }
        let mut answer = query.answer(self.budget)?;
        self.extras.status = answer.verdict.into();
        if let (Some(Witness::Mismatch(_)), &[left, right, ..]) =
            (&answer.witness, query.machines().as_slice())
        {
            self.note_spellings([left, right]);
        }
        if let Some(path) = certificate {
            self.extras.files.push((path.clone(), as_json(query.certify(&answer, self.budget)?)));
        }
        if query.machines().len() > 1 && (report.is_some() || !self.options.json) {
            let machines = query.machines().into_iter().cloned().collect_vec();
            let (summary, answer, options) = (query.describe(&answer), answer.clone(), self.options.clone());
            self.extras.page = Some(Arc::new(move |budget| {
                let tolerance = options.tolerance(machines.get(2));
                page(&summary, [&machines[0], &machines[1]], tolerance, &answer, budget)
            }));
        }
        match self.answered(query, &answer, &mut self.budget.limits.extended(OVERTIME).meter()) {
            Err(Error { kind: ErrorKind::Exhausted, message, .. }) => {
                self.extras.notes.push(without_its_machine(&mut answer, &message));
                self.answered(query, &answer, &mut Budget::unlimited().meter())
            }
            printer => printer,
        }
    }

    fn uses_weights_of(&mut self, machines: &[Machine]) {
        self.extras
            .notes
            .retain(|note| machines.iter().all(|machine| *note != note_on(machine, weights::IGNORED)));
    }

    /// For machines that differ.
    fn note_spellings(&mut self, [left, right]: [&Machine; 2]) {
        self.suggest_labels(left);
        self.extras.notes.extend(spelling_note([&left.0, &right.0], &mut self.budget.meter()));
    }

    fn suggest_labels(&mut self, machine: &Machine) {
        let hint = note_on(machine, labels::LIKE_BYTES);
        if machine.0.wants_byte_labels() && !self.extras.notes.contains(&hint) {
            self.extras.notes.push(hint);
        }
    }

    fn diff(&mut self, pair @ [left, right]: [&Machine; 2]) -> Result<Content, Error> {
        let (options, defaults) = (self.options, DiffOptions::default());
        let (tolerance, limit) = (options.weighing(), options.limit.unwrap_or(defaults.limit));
        let [builds_left_only, builds_right_only] =
            [&options.left_only, &options.right_only].map(Option::is_some);
        let diff = left.diff(
            right,
            DiffOptions { tolerance, limit, builds_left_only, builds_right_only },
            self.budget,
        )?;
        self.extras.status = diff.verdict.into();
        if !diff.differences.is_empty() {
            self.note_spellings(pair);
        }
        for (path, pairs) in [(&options.left_only, &diff.left_only), (&options.right_only, &diff.right_only)]
        {
            match (path, pairs) {
                (Some(path), Some(pairs)) => {
                    self.save(path, pairs.write(format_for(path), &Budget::unlimited())?)
                }
                (Some(path), None) => self.extras.notes.push(format!(
                    "{} is not written, since those pairs are not known exactly",
                    Source::name_of(path)
                )),
                (None, _) => {}
            }
        }
        let (diff, pair, is_coloured) = (Arc::new(diff), pair.map(Machine::clone), options.is_coloured);
        let shown = (Arc::clone(&diff), pair.clone());
        self.extras.page = Some(Arc::new(move |_| diff_page(&shown.0, shown.1.each_ref(), tolerance)));
        Ok(self.finding(diff, move |diff: &Diff| diff.describe(pair.each_ref(), tolerance, is_coloured)))
    }

    /// A machine in `answer` is shown, or saved; only that takes steps of `meter`.
    fn answered(&mut self, query: Query, answer: &Answer, meter: &mut Meter) -> Result<Content, Error> {
        let noun = if answer.nfa.is_some() { "NFA" } else { "resynchronizer" };
        let (mut answer, mut about_machine) = (answer.clone(), String::new());
        let fields = [("nfa", answer.nfa.clone()), ("resynchronizer", answer.resynchronizer.clone())];
        self.extras.machines =
            fields.into_iter().filter_map(|(field, machine)| Some((Some(field), machine?))).collect();
        match (answer.nfa.as_ref().or(answer.resynchronizer.as_ref()), output_file(self.options)) {
            (None, _) => {}
            (Some(machine), Some(path)) => {
                self.save(path, resync_formats::write(&machine.0, format_for(path), meter)?);
                about_machine = format!("The {noun} is in {}.\n", printable(&Source::name_of(path)));
                (answer.nfa, answer.resynchronizer) = (None, None);
            }
            (Some(_), None) if self.options.json => {
                let noted = Noted { answer, notes: self.extras.notes.clone() };
                let bytes = MeteredBytes::collect(meter, |bytes| serde_json::to_writer(bytes, &noted))?;
                let bytes = bytes.map_err(|error| Error::new(ErrorKind::Unsupported, error.to_string()))?;
                let json: Printer =
                    Box::new(move |output| output.write_all(&bytes).and_then(|()| writeln!(output)));
                return Ok(Content::Finding { json, prose: as_text(String::new) });
            }
            (Some(machine), None) => {
                let text = meter.with_slice(STEPS_FOR_A_SCREEN, |meter| {
                    resync_formats::write(&machine.0, Format::Text, meter)
                });
                about_machine = prose::machine(noun, text.ok());
            }
        }
        let text = if self.options.json { String::new() } else { query.describe(&answer) + &about_machine };
        (answer.nfa, answer.resynchronizer) = (None, None);
        Ok(self.finding(answer, |_| text))
    }

    fn verify(&mut self, machines: &[Machine]) -> Result<Content, Error> {
        let path =
            self.options.certificate.as_deref().ok_or_else(|| usage("`verify` needs a certificate"))?;
        let (name, mut json) = (Source::name_of(path), Vec::new());
        let read = if Source::is_standard_stream(path) {
            std::io::stdin().read_to_end(&mut json)
        } else {
            std::fs::File::open(path).and_then(|file| file.take(LARGEST_CERTIFICATE).read_to_end(&mut json))
        };
        read.map_err(|error| Error::new(ErrorKind::Io, error.to_string()).in_file(&name))?;
        let result = verify(&json, &machines.iter().collect_vec(), self.budget)
            .map_err(|error| error.in_file(&name))?;
        self.extras.status = result.verdict.into();
        if result.is_about_weights {
            self.uses_weights_of(machines);
        }
        Ok(self.finding(result, move |result| prose::verification(&printable(&name), result)))
    }

    fn reduce(&mut self, machines: &[Machine]) -> Result<Content, Error> {
        let (results, paths) =
            (Machine::reduce(&machines.iter().collect_vec(), self.budget)?, &self.options.output);
        if !paths.is_empty() && paths.len() != results.len() {
            return Err(usage(format!("this reduction needs {} of -o, one for each machine", results.len())));
        }
        for (path, machine) in paths.iter().zip(&results) {
            self.save(path, machine.write(format_for(path), self.budget)?);
        }
        Ok(self.made(results, Machine::write))
    }

    fn run(&mut self, machine: &Machine) -> Result<Content, Error> {
        let input =
            pictures::letters(self.options.word.as_deref().unwrap_or(""), std::slice::from_ref(machine))?;
        let (limit, name) = (self.options.limit.unwrap_or(DEFAULT_LIMIT), name_of(machine));
        Ok(if machine.has_counters() {
            let result = machine.trace(&input, limit, self.budget)?;
            self.finding(OnInput { input, input_text: None, result }, move |run| {
                prose::counters::trace(&name, &run.input, &run.result)
            })
        } else {
            self.suggest_labels(machine);
            let run = if self.options.weights { Machine::run_lightest } else { Machine::run };
            let (result, labels) = (run(machine, &input, limit, self.budget)?, machine.0.labels);
            let input_text = labels.map(|labels| labels.text(&input));
            self.finding(OnInput { input, input_text, result }, move |run| {
                prose::run(&name, &run.input, &run.result, labels)
            })
        })
    }
}

/// Takes out a machine that the limits left no room to write, and says so. The verdict stands.
fn without_its_machine(answer: &mut Answer, why: &str) -> String {
    if answer.nfa.take().is_some() {
        answer.nfa_missing = Some("the limits left no room to write it");
        return format!("{why} while the NFA was being written");
    }
    answer.resynchronizer = answer.bound_as_resynchronizer();
    let instead = if answer.resynchronizer.is_some() { "its bound stands for it" } else { "it is left out" };
    format!("{why} while the exact resynchronizer was being written, so {instead}")
}

fn note_on(machine: &Machine, text: &str) -> String {
    format!("{}: {text}", machine.name("a machine"))
}

fn name_of(machine: &Machine) -> String {
    printable(machine.name("the machine"))
}

fn output_file(options: &Options) -> Option<&Path> {
    options.output.first().map(|path| path.as_path()).filter(|path| !Source::is_standard_stream(path))
}

fn format_for(path: &Path) -> Format {
    if path.extension().is_some_and(|end| end == "resync") { Format::Text } else { Format::Json }
}
