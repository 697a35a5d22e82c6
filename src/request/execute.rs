//! Carries out a request, and collects all that it prints and saves.

use std::io::Read;
use std::path::Path;
use std::time::Duration;

use itertools::Itertools;
use resync_engine::budget::Budget;
use resync_formats::{Dialect, Format, spelling_note};
use resync_machines::alphabet::labels;
use resync_machines::error::{Error, ErrorKind};
use resync_machines::kinds::weights;
use resync_machines::limits::{Meter, Metered, MeteredBytes};
use resync_machines::text::printable;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::json;

use super::response::{Noted, Printer, Response, Status, as_json, as_text};
use super::source::load_all;
use super::{Command, Options, Request, Source, Target, numbering, pictures, usage};
use crate::answer::{Answer, Witness};
use crate::certificate::verify;
use crate::draw::{diff_page, page};
use crate::machine::Machine;
use crate::prose;
use crate::query::{DiffOptions, Query, Tolerance};

const LARGEST_CERTIFICATE: u64 = 1 << 32;
const DEFAULT_LIMIT: usize = 100;
/// How long after its time an answer may take to write out the machine that it has found.
const OVERTIME: Duration = Duration::from_millis(400);
/// A machine that takes more steps to write is far too long for a screen.
const STEPS_FOR_A_SCREEN: u64 = 5_000_000;

struct Job<'a> {
    options: &'a Options,
    budget: &'a Budget,
    notes: Vec<String>,
    response: Response,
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

pub fn execute(Request { command, machines, options }: &Request, budget: &Budget) -> Result<Response, Error> {
    options.check(*command)?;
    let given = options.up_to.as_ref().filter(|_| matches!(command, Command::Subset | Command::Equiv));
    let (sources, reading) = (machines.iter().chain(given).collect_vec(), options.read_options(budget)?);
    let sets = [&options.domain, &options.except].into_iter().flatten();
    if sources.iter().copied().chain(sets).filter(|source| source.is_standard_input()).count() > 1 {
        return Err(usage("only one machine can come from standard input"));
    }
    let mut machines = load_all(&sources, &reading, budget)?;
    if options.retains {
        numbering::align(&mut machines.iter_mut().collect_vec())?;
    }
    let notes = machines
        .iter()
        .flat_map(|machine| machine.warnings().iter().map(|warning| note_on(machine, warning)));
    let mut notes = notes.collect_vec();
    let mut response = Response::default();
    if matches!(command, Command::Subset | Command::Equiv | Command::Diff | Command::Verify) {
        response.retained.unaccepted = options.restrict(&mut machines, &reading, &mut notes, budget)?;
    }
    let mut job = Job { options, budget, notes, response };
    if options.uses_weights() {
        job.uses_weights_of(&machines);
    }
    let output = job.carry_out(*command, &machines)?;
    let messages = job.notes.iter().map(|note| format!("note: {}\n", printable(note))).collect();
    if options.retains {
        let (retained, labels) =
            (&mut job.response.retained, machines.iter().find_map(|machine| machine.0.labels));
        retained.machines.iter_mut().for_each(|(_, made)| numbering::set_labels(made, labels));
        retained.notes = job.notes;
    }
    Ok(Response { output: Some(output), messages, ..job.response })
}

impl Job<'_> {
    fn carry_out(&mut self, command: Command, machines: &[Machine]) -> Result<Printer, Error> {
        let (options, budget, first) = (self.options, self.budget, &machines[0]);
        let tolerance = options.tolerance(machines.get(2));
        match command {
            Command::Subset => self.ask(Query::subset(first, &machines[1], tolerance), tolerance),
            Command::Equiv => self.ask(Query::equiv(first, &machines[1], tolerance), tolerance),
            Command::Diff => self.diff([first, &machines[1]]),
            Command::Synth => {
                let by_class = options.class.map(|class| Query::synth(first, &machines[1], class));
                self.ask(by_class.unwrap_or(Query::synth_by_default(first, &machines[1])), Tolerance::Any)
            }
            Command::ParikhNonempty => self.ask(Query::nonempty(first), Tolerance::Any),
            Command::ParikhRegular => self.ask(Query::regular(first), Tolerance::Any),
            Command::OcaBounded => self.ask(Query::bounded(first), Tolerance::Any),
            Command::Classify => {
                let (result, name) = (first.classify(budget), name_of(first));
                self.response.status = result.verdict.map_or(Status::Done, Status::from);
                Ok(self.printed(result, move |result| prose::classification(&name, result)))
            }
            Command::Run => self.run(first),
            Command::Apply => self.written(&first.apply(&machines[1], budget)?, None, Machine::write),
            Command::Translate => self.written(&first.translate(budget)?, None, Machine::write),
            Command::Reduce => self.reduce(machines),
            Command::Convert => {
                let write = if options.weights { Machine::write_with_weights } else { Machine::write };
                self.written(first, self.format().or(options.retains.then_some(Format::Text)), write)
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
                Ok(match output_file(options) {
                    Some(file) if options.retains => {
                        drop(self.saved([(file, text.clone())]));
                        self.text(text)
                    }
                    Some(file) => self.saved([(file, text)]),
                    None => self.text(text),
                })
            }
        }
    }

    /// That of `--to`.
    fn format(&self) -> Option<Format> {
        self.options.format.map(|target| match target {
            Target::Json => Format::Json,
            Target::Text => Format::Text,
            Target::Att => {
                Format::Att(self.options.reader.or(self.options.reading.dialect).unwrap_or(Dialect::Hfst))
            }
            Target::Symbols => Format::SymbolTable,
        })
    }

    /// Prints what has been made of `operands`, with the weights that it has kept.
    fn built(&mut self, result: Machine, operands: &[Machine]) -> Result<Printer, Error> {
        match operands.iter().chain([&result]).try_for_each(|machine| machine.0.check_weights()) {
            Ok(()) => self.uses_weights_of(operands),
            Err(error) if self.options.weights => return Err(error),
            Err(_) => return self.written(&result, self.format(), Machine::write),
        }
        self.written(&result, self.format(), Machine::write_with_weights)
    }

    /// `answer` as JSON with the notes, or in prose.
    fn printed<T: Serialize + Send + 'static>(
        &mut self,
        answer: T,
        describe: impl FnOnce(&T) -> String + Send + 'static,
    ) -> Printer {
        if self.options.retains {
            let noted = Noted { answer: &answer, notes: self.notes.clone() };
            self.response.retained.answer = serde_json::to_string(&noted).ok();
        }
        if self.options.json {
            as_json(Noted { answer, notes: self.notes.clone() })
        } else {
            as_text(move || describe(&answer))
        }
    }

    fn text(&self, text: String) -> Printer {
        if self.options.json { as_json(json!({"text": text})) } else { as_text(|| text) }
    }

    /// Saves the files, and says so.
    fn saved<'p>(&mut self, files: impl IntoIterator<Item = (&'p Path, String)>) -> Printer {
        let mut names = Vec::new();
        for (path, text) in files {
            names.push(Source::name_of(path));
            self.response.files.push((path.to_owned(), as_text(|| text)));
        }
        if self.options.json {
            as_json(json!({"files": names}))
        } else {
            as_text(move || format!("Wrote {}.\n", printable(&names.join(" and "))))
        }
    }

    fn written(
        &mut self,
        machine: &Machine,
        format: Option<Format>,
        write: fn(&Machine, Format, &Budget) -> Result<String, Error>,
    ) -> Result<Printer, Error> {
        if self.options.retains && format.is_none() {
            self.response.retained.machines.push((None, machine.clone()));
            return Ok(as_text(String::new));
        }
        let format = format.unwrap_or(if self.options.json { Format::Json } else { Format::Text });
        let text = write(machine, format, self.budget)?;
        Ok(if format == Format::Json { as_text(|| text) } else { self.text(text) })
    }

    fn ask(&mut self, query: Query, tolerance: Tolerance) -> Result<Printer, Error> {
        let Options { certificate, report, .. } = self.options;
        if certificate.as_deref().is_some_and(Source::is_standard_stream) {
            return Err(usage("a certificate needs a file; the answer goes to standard output"));
        }
        let mut answer = query.answer(self.budget)?;
        self.response.status = answer.verdict.into();
        if let (Some(Witness::Mismatch(_)), &[left, right, ..]) =
            (&answer.witness, query.machines().as_slice())
        {
            self.note_spellings([left, right]);
        }
        if let Some(path) = certificate {
            self.response.files.push((path.clone(), as_json(query.certify(&answer, self.budget)?)));
        }
        if let (Some(path), &[left, right, ..]) = (report, query.machines().as_slice()) {
            let page = page(&query.describe(&answer), [left, right], tolerance, &answer, self.budget);
            self.response.files.push((path.clone(), as_text(|| page)));
        }
        if self.options.retains && query.machines().len() > 1 {
            let machines = query.machines().into_iter().cloned().collect_vec();
            let (summary, answer, options) = (query.describe(&answer), answer.clone(), self.options.clone());
            self.response.retained.page = Some(Box::new(move |budget| {
                let tolerance = options.tolerance(machines.get(2));
                page(&summary, [&machines[0], &machines[1]], tolerance, &answer, budget)
            }));
        }
        match self.answered(query, &answer, &mut self.budget.limits.extended(OVERTIME).meter()) {
            Err(Error { kind: ErrorKind::Exhausted, message, .. }) => {
                self.notes.push(without_its_machine(&mut answer, &message));
                self.answered(query, &answer, &mut Budget::unlimited().meter())
            }
            printer => printer,
        }
    }

    fn uses_weights_of(&mut self, machines: &[Machine]) {
        self.notes.retain(|note| machines.iter().all(|machine| *note != note_on(machine, weights::IGNORED)));
    }

    /// For machines that differ.
    fn note_spellings(&mut self, [left, right]: [&Machine; 2]) {
        self.suggest_labels(left);
        self.notes.extend(spelling_note([&left.0, &right.0], &mut self.budget.meter()));
    }

    fn suggest_labels(&mut self, machine: &Machine) {
        let hint = note_on(machine, labels::LIKE_BYTES);
        if machine.0.wants_byte_labels() && !self.notes.contains(&hint) {
            self.notes.push(hint);
        }
    }

    fn diff(&mut self, pair @ [left, right]: [&Machine; 2]) -> Result<Printer, Error> {
        let (options, defaults) = (self.options, DiffOptions::default());
        let (tolerance, limit) = (options.weighing(), options.limit.unwrap_or(defaults.limit));
        let [builds_left_only, builds_right_only] =
            [&options.left_only, &options.right_only].map(Option::is_some);
        let diff = left.diff(
            right,
            DiffOptions { tolerance, limit, builds_left_only, builds_right_only },
            self.budget,
        )?;
        self.response.status = diff.verdict.into();
        if !diff.differences.is_empty() {
            self.note_spellings(pair);
        }
        for (path, own) in [(&options.left_only, &diff.left_only), (&options.right_only, &diff.right_only)] {
            match (path, own) {
                (Some(path), Some(own)) => {
                    let text = own.write(format_for(path), &Budget::unlimited())?;
                    self.response.files.push((path.clone(), as_text(|| text)));
                }
                (Some(path), None) => self.notes.push(format!(
                    "{} is not written, since those pairs are not known exactly",
                    Source::name_of(path)
                )),
                (None, _) => {}
            }
        }
        if let Some(path) = &options.report {
            let page = diff_page(&diff, pair, tolerance);
            self.response.files.push((path.clone(), as_text(|| page)));
        }
        if options.retains {
            let page = diff_page(&diff, pair, tolerance);
            self.response.retained.page = Some(Box::new(move |_| page.clone()));
        }
        let text =
            if options.json { String::new() } else { diff.describe(pair, tolerance, options.is_coloured) };
        Ok(self.printed(diff, |_| text))
    }

    /// Prints `answer`. A machine in it is shown, or saved; only that takes steps of `meter`.
    fn answered(&mut self, query: Query, answer: &Answer, meter: &mut Meter) -> Result<Printer, Error> {
        let noun = if answer.nfa.is_some() { "NFA" } else { "resynchronizer" };
        let (mut answer, mut about_machine) = (answer.clone(), String::new());
        if self.options.retains {
            let fields = [("nfa", answer.nfa.clone()), ("resynchronizer", answer.resynchronizer.clone())];
            self.response.retained.machines =
                fields.into_iter().filter_map(|(field, machine)| Some((Some(field), machine?))).collect();
        }
        match (answer.nfa.as_ref().or(answer.resynchronizer.as_ref()), output_file(self.options)) {
            (None, _) => {}
            (Some(machine), Some(path)) => {
                let text = resync_formats::write(&machine.0, format_for(path), meter)?;
                self.response.files.push((path.to_owned(), as_text(|| text)));
                about_machine = format!("The {noun} is in {}.\n", printable(&Source::name_of(path)));
                (answer.nfa, answer.resynchronizer) = (None, None);
            }
            (Some(_), None) if self.options.json => {
                let noted = Noted { answer, notes: self.notes.clone() };
                let bytes = MeteredBytes::collect(meter, |bytes| serde_json::to_writer(bytes, &noted))?;
                let bytes = bytes.map_err(|error| Error::new(ErrorKind::Unsupported, error.to_string()))?;
                return Ok(Box::new(move |output| output.write_all(&bytes).and_then(|()| writeln!(output))));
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
        Ok(self.printed(answer, |_| text))
    }

    fn verify(&mut self, machines: &[Machine]) -> Result<Printer, Error> {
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
        self.response.status = result.verdict.into();
        if result.is_about_weights {
            self.uses_weights_of(machines);
        }
        Ok(self.printed(result, move |result| prose::verification(&printable(&name), result)))
    }

    fn reduce(&mut self, machines: &[Machine]) -> Result<Printer, Error> {
        let (results, paths) =
            (Machine::reduce(&machines.iter().collect_vec(), self.budget)?, &self.options.output);
        if self.options.retains {
            self.response.retained.machines = results.iter().map(|made| (None, made.clone())).collect();
        }
        match (results.as_slice(), paths.len()) {
            (_, 0) if self.options.retains => Ok(as_text(String::new)),
            ([only], 0) => self.written(only, None, Machine::write),
            ([left, right], 0) => {
                let format = if self.options.json { Format::Json } else { Format::Text };
                let [left, right] = [left.write(format, self.budget)?, right.write(format, self.budget)?];
                Ok(as_text(move || match format {
                    Format::Json => {
                        format!("{{\"left\": {},\n\"right\": {}}}\n", left.trim_end(), right.trim_end())
                    }
                    _ => format!("# Left; -o LEFT -o RIGHT saves the two apart.\n{left}\n# Right\n{right}"),
                }))
            }
            (_, count) if count == results.len() => {
                let files = paths.iter().zip(&results).map(|(path, machine)| {
                    machine.write(format_for(path), self.budget).map(|text| (path.as_path(), text))
                });
                let files: Vec<_> = files.try_collect()?;
                Ok(self.saved(files))
            }
            _ => Err(usage(format!("this reduction needs {} of -o, one for each machine", results.len()))),
        }
    }

    fn run(&mut self, machine: &Machine) -> Result<Printer, Error> {
        let input =
            pictures::letters(self.options.word.as_deref().unwrap_or(""), std::slice::from_ref(machine))?;
        let (limit, name) = (self.options.limit.unwrap_or(DEFAULT_LIMIT), name_of(machine));
        Ok(if machine.has_counters() {
            let result = machine.trace(&input, limit, self.budget)?;
            self.printed(OnInput { input, input_text: None, result }, move |run| {
                prose::counters::trace(&name, &run.input, &run.result)
            })
        } else {
            self.suggest_labels(machine);
            let run = if self.options.weights { Machine::run_lightest } else { Machine::run };
            let (result, labels) = (run(machine, &input, limit, self.budget)?, machine.0.labels);
            let input_text = labels.map(|labels| labels.text(&input));
            self.printed(OnInput { input, input_text, result }, move |run| {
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
