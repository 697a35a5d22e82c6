//! Carries out a command, and collects all that it prints.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};

use clap::CommandFactory;
use resync::{
    Answer, Budget, Class, Dialect, Error, ErrorKind, Format, Machine, Query, ReadOptions, Tolerance,
};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::json;

use crate::arguments::{
    self, Arguments, Command, Comparison, OcaQuestion, Origins, Pair, ParikhQuestion, Proving, Reading,
    Single, Target,
};
use crate::pictures;
use crate::prose::{self, Claim, counters};
use crate::report::{Printer, Report, Status, as_json, as_text};

/// A smaller file is read in less time than a thread takes to start.
const WORTH_A_THREAD: u64 = 1 << 15;
const LARGEST_CERTIFICATE: u64 = 1 << 32;

/// Machines that came as text, by the names that stand for them on the command line.
pub type Inline = BTreeMap<PathBuf, String>;

pub struct Job<'a> {
    inline: &'a Inline,
    pub json: bool,
    pub budget: &'a Budget,
    options: ReadOptions,
    pub report: Report,
}

/// The result of `run`.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{T}OnInput")]
pub struct OnInput<T> {
    /// The word, as it was split into letters.
    input: Vec<String>,
    #[serde(flatten)]
    result: T,
}

pub fn execute(arguments: &Arguments, inline: &Inline, budget: &Budget) -> Result<Report, Error> {
    let mut job = Job {
        inline,
        json: arguments.json,
        budget,
        options: read_options(&arguments.reading, budget)?,
        report: Report::default(),
    };
    job.report.stdout = Some(match &arguments.command {
        Command::Subset(comparison) => job.compare(comparison, false)?,
        Command::Equiv(comparison) => job.compare(comparison, true)?,
        Command::Synth { pair, class, output } => job.synthesize(pair, *class, output.as_deref())?,
        Command::Classify { machine } => job.classify(machine)?,
        Command::Run { machine, word, limit } => job.run(machine, word, *limit)?,
        Command::Apply { resynchronizer, machine } => {
            let machines = job.load(&[resynchronizer, machine])?;
            job.written(&machines[0].apply(&machines[1], budget)?, None)?
        }
        Command::Translate { resynchronizer } => {
            let machines = job.load(&[resynchronizer])?;
            job.written(&machines[0].translate(budget)?, None)?
        }
        Command::Parikh(ParikhQuestion::Nonempty(single)) => {
            job.ask(single, |machine| Query::nonempty(machine), counters::nonempty, None)?
        }
        Command::Parikh(ParikhQuestion::Regular { single, output }) => {
            job.ask(single, |machine| Query::regular(machine), counters::regular, output.as_deref())?
        }
        Command::Oca(OcaQuestion::Bounded(single)) => {
            job.ask(single, |machine| Query::bounded(machine), counters::bounded, None)?
        }
        Command::Reduce { machines, output } => job.reduce(machines, output)?,
        Command::Convert { machine, to, reader } => {
            let format = to.map(|target| match target {
                Target::Json => Format::Json,
                Target::Text => Format::Text,
                Target::Att => Format::Att(reader.or(arguments.reading.from).unwrap_or(Dialect::Hfst)),
                Target::Symbols => Format::SymbolTable,
            });
            let machines = job.load(&[machine])?;
            job.written(&machines[0], format)?
        }
        Command::Draw(draw) => pictures::draw(draw, &mut job)?,
        Command::Verify { certificate, machines } => job.verify(certificate, machines)?,
        &Command::Schema { of } => as_text(move || format!("{:#}\n", of.schema().as_value())),
        &Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "resync", &mut script);
            let text = String::from_utf8_lossy(&script).into_owned();
            if job.json { as_json(json!({"text": text})) } else { as_text(|| text) }
        }
        Command::Bench(_) | Command::Serve { .. } => {
            return Err(Error::new(ErrorKind::Usage, "this command is no single query"));
        }
    });
    Ok(job.report)
}

fn read_options(reading: &Reading, budget: &Budget) -> Result<ReadOptions, Error> {
    let mut options = ReadOptions::default();
    (options.dialect, options.section, options.is_acceptor) =
        (reading.from, reading.section, reading.acceptor);
    (options.has_ragged_columns, options.has_plain_flags) = (reading.ragged, reading.plain_flags);
    options.with_tables(reading.isymbols.as_deref(), reading.osymbols.as_deref(), budget)
}

impl Job<'_> {
    /// Reads the files side by side.
    pub fn load(&mut self, paths: &[&Path]) -> Result<Vec<Machine>, Error> {
        if paths.iter().filter(|path| is_standard_input(path)).count() > 1 {
            return Err(Error::new(ErrorKind::Usage, "only one machine can come from standard input"));
        }
        let (budget, options, inline) = (self.budget, &self.options, self.inline);
        let load = |path: &Path| {
            if let Some(text) = inline.get(path) {
                options.read(text.as_bytes(), &name(path), budget)
            } else if is_standard_input(path) {
                options.read(std::io::stdin().lock(), &name(path), budget)
            } else {
                options.load(path, budget)
            }
        };
        let machines: Vec<Machine> = std::thread::scope(|scope| {
            let is_small = |path: &Path| {
                inline
                    .get(path)
                    .map(|text| text.len() as u64)
                    .or(path.metadata().ok().filter(|file| file.is_file()).map(|file| file.len()))
                    .is_some_and(|bytes| bytes < WORTH_A_THREAD)
            };
            let spawn = |&path| {
                (
                    path,
                    (!is_small(path))
                        .then(|| std::thread::Builder::new().spawn_scoped(scope, move || load(path))),
                )
            };
            let others: Vec<_> = paths[1..].iter().map(spawn).collect();
            let first = load(paths[0]);
            let others = others.into_iter().map(|(path, thread)| match thread {
                Some(Ok(thread)) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                _ => load(path),
            });
            [first].into_iter().chain(others).collect::<Result<_, _>>()
        })?;
        for (path, machine) in paths.iter().zip(&machines) {
            for warning in machine.warnings() {
                self.report.stderr += &format!("note: {}: {warning}\n", name(path));
            }
        }
        Ok(machines)
    }

    fn compare(
        &mut self,
        Comparison { pair, origins }: &Comparison,
        both_ways: bool,
    ) -> Result<Printer, Error> {
        let paths: Vec<&Path> =
            [&pair.left, &pair.right].into_iter().chain(&origins.up_to).map(PathBuf::as_path).collect();
        let machines = self.load(&paths)?;
        let (tolerance, manner) = match *origins {
            Origins { delay: Some(delay), .. } => (Tolerance::Delay(delay), format!(" within delay {delay}")),
            Origins { lag: Some(lag), .. } => (Tolerance::Lag(lag), format!(" within lag {lag}")),
            Origins { traversal: Some(bound), .. } => {
                (Tolerance::Traversal(bound), format!(" within traversal {bound}"))
            }
            Origins { up_to: Some(ref path), .. } => {
                (Tolerance::UpTo(&machines[2]), format!(" up to {}", name(path)))
            }
            Origins { origin: true, .. } => (Tolerance::Origin, " with the same origins".to_owned()),
            _ => (Tolerance::Any, String::new()),
        };
        let pose = if both_ways { Query::equiv } else { Query::subset };
        let answer = self.answer(pose(&machines[0], &machines[1], tolerance), &pair.proving)?;
        let measure = match (tolerance, machines.get(2).map_or("", Machine::kind)) {
            (Tolerance::Lag(_), _) | (_, "lag-resynchronizer") => "lag",
            (Tolerance::Traversal(_), _) | (_, "traversal-resynchronizer") => "traversal",
            _ if machines.iter().any(Machine::is_two_way) => "traversal",
            _ => "delay",
        };
        let claim = Claim {
            names: [name(&pair.left), name(&pair.right)],
            relation: if both_ways { "equivalent to" } else { "contained in" },
            manner,
            measure,
        };
        self.illustrate(pair, &machines, tolerance, &answer, |answer| prose::comparison(&claim, answer));
        Ok(self.answered(answer, None, move |answer| prose::comparison(&claim, answer)))
    }

    fn answer(&mut self, query: Query, proving: &Proving) -> Result<Answer, Error> {
        if proving.certificate.as_deref().is_some_and(is_standard_input) {
            return Err(Error::new(
                ErrorKind::Usage,
                "a certificate needs a file; the answer goes to standard output",
            ));
        }
        let answer = query.answer(self.budget)?;
        if let Some(path) = &proving.certificate {
            self.report.files.push((path.clone(), as_json(query.certify(&answer, self.budget)?)));
        }
        Ok(answer)
    }

    fn verify(&mut self, certificate: &Path, paths: &[PathBuf]) -> Result<Printer, Error> {
        let mut json = Vec::new();
        let read = if is_standard_input(certificate) {
            std::io::stdin().read_to_end(&mut json)
        } else {
            std::fs::File::open(certificate)
                .and_then(|file| file.take(LARGEST_CERTIFICATE).read_to_end(&mut json))
        };
        let name = name(certificate);
        read.map_err(|error| Error::new(ErrorKind::Io, error.to_string()).in_file(&name))?;
        let machines = self.load(&paths.iter().map(PathBuf::as_path).collect::<Vec<_>>())?;
        let result = resync::verify(&json, &machines.iter().collect::<Vec<_>>(), self.budget)
            .map_err(|error| error.in_file(&name))?;
        self.report.status = result.verdict.into();
        Ok(if self.json { as_json(result) } else { as_text(move || prose::verification(&name, &result)) })
    }

    /// Writes the page of `--report`, if that is asked for.
    fn illustrate(
        &mut self,
        pair: &Pair,
        machines: &[Machine],
        tolerance: Tolerance,
        answer: &Answer,
        describe: impl FnOnce(&Answer) -> String,
    ) {
        if let Some(path) = &pair.report {
            let summary = describe(answer) + &prose::fresh_symbols(&answer.fresh_symbols);
            let page =
                resync::draw::page(&summary, [&machines[0], &machines[1]], tolerance, answer, self.budget);
            self.report.files.push((path.clone(), as_text(|| page)));
        }
    }

    fn synthesize(
        &mut self,
        pair: &Pair,
        class: Option<arguments::Class>,
        output: Option<&Path>,
    ) -> Result<Printer, Error> {
        let paths = [pair.left.as_path(), &pair.right];
        let machines = self.load(&paths)?;
        let (class, adjective) = match class {
            Some(arguments::Class::Parikh) => (Class::Parikh, "Parikh"),
            Some(arguments::Class::Regular) => (Class::Regular, "regular"),
            None if machines.iter().any(Machine::is_two_way) => (Class::Regular, "regular"),
            Some(arguments::Class::Rational) | None => (Class::Rational, "rational"),
        };
        let answer = self.answer(Query::synth(&machines[0], &machines[1], class), &pair.proving)?;
        let names = paths.map(name);
        self.illustrate(pair, &machines, Tolerance::Any, &answer, |answer| {
            prose::synthesis(&names, adjective, answer)
        });
        Ok(self.answered(answer, output, move |answer| prose::synthesis(&names, adjective, answer)))
    }

    /// A question about one machine.
    fn ask(
        &mut self,
        Single { automaton: path, proving }: &Single,
        pose: fn(&Machine) -> Query,
        describe: fn(&str, &Answer) -> String,
        output: Option<&Path>,
    ) -> Result<Printer, Error> {
        let machines = self.load(&[path])?;
        let (answer, name) = (self.answer(pose(&machines[0]), proving)?, name(path));
        Ok(self.answered(answer, output, move |answer| describe(&name, answer)))
    }

    /// Prints `answer`. A machine in it is shown, or saved in `output`.
    fn answered(
        &mut self,
        mut answer: Answer,
        output: Option<&Path>,
        describe: impl FnOnce(&Answer) -> String + Send + 'static,
    ) -> Printer {
        self.report.status = answer.verdict.into();
        let (noun, machine) = if answer.nfa.is_some() {
            ("NFA", &mut answer.nfa)
        } else {
            ("resynchronizer", &mut answer.resynchronizer)
        };
        let mut saved = String::new();
        if let Some(path) = output.filter(|path| !is_standard_input(path))
            && let Some(machine) = machine.take()
        {
            self.report.add_machine(path, machine);
            saved = format!("The {noun} is in {}.\n", name(path));
        }
        if self.json {
            return as_json(answer);
        }
        as_text(move || {
            let machine = answer.nfa.as_ref().or(answer.resynchronizer.as_ref());
            let text = machine.and_then(|machine| machine.write(Format::Text, &Budget::unlimited()).ok());
            describe(&answer)
                + &prose::fresh_symbols(&answer.fresh_symbols)
                + &text.map_or(saved, |text| prose::machine(noun, &text))
        })
    }

    fn written(&self, machine: &Machine, format: Option<Format>) -> Result<Printer, Error> {
        let format = format.unwrap_or(if self.json { Format::Json } else { Format::Text });
        let text = machine.write(format, self.budget)?;
        Ok(if self.json && format != Format::Json {
            as_json(json!({"text": text}))
        } else {
            as_text(|| text)
        })
    }

    fn reduce(&mut self, paths: &[PathBuf], outputs: &[PathBuf]) -> Result<Printer, Error> {
        let machines = self.load(&paths.iter().map(PathBuf::as_path).collect::<Vec<_>>())?;
        let results = Machine::reduce(&machines.iter().collect::<Vec<_>>(), self.budget)?;
        match (results.as_slice(), outputs.len()) {
            ([only], 0) => self.written(only, None),
            ([left, right], 0) => {
                let format = if self.json { Format::Json } else { Format::Text };
                let [left, right] = [left.write(format, self.budget)?, right.write(format, self.budget)?];
                Ok(as_text(move || match format {
                    Format::Json => {
                        format!("{{\"left\": {},\n\"right\": {}}}\n", left.trim_end(), right.trim_end())
                    }
                    _ => format!("# Left; -o LEFT -o RIGHT saves the two apart.\n{left}\n# Right\n{right}"),
                }))
            }
            (_, files) if files == results.len() => {
                outputs
                    .iter()
                    .zip(results)
                    .for_each(|(path, machine)| self.report.add_machine(path, machine));
                let names: Vec<String> = outputs.iter().map(|path| name(path)).collect();
                Ok(if self.json {
                    as_json(json!({"files": names}))
                } else {
                    as_text(move || format!("Wrote {}.\n", names.join(" and ")))
                })
            }
            _ => Err(Error::new(
                ErrorKind::Usage,
                format!("this reduction needs {} of -o, one for each machine", results.len()),
            )),
        }
    }

    fn classify(&mut self, path: &Path) -> Result<Printer, Error> {
        let (result, name) = (self.load(&[path])?[0].classify(self.budget), name(path));
        self.report.status = result.verdict.map_or(Status::Done, Status::from);
        Ok(if self.json { as_json(result) } else { as_text(move || prose::classification(&name, &result)) })
    }

    fn run(&mut self, path: &Path, word: &str, limit: usize) -> Result<Printer, Error> {
        let (machine, name) = (&self.load(&[path])?[0], name(path));
        let input: Vec<String> = serde_json::from_str(word).or_else(|_| machine.split(word))?;
        if machine.has_counters() {
            let result = machine.trace(&input, limit, self.budget)?;
            return Ok(if self.json {
                as_json(OnInput { input, result })
            } else {
                as_text(move || counters::trace(&name, &input, &result))
            });
        }
        let result = machine.run(&input, limit, self.budget)?;
        Ok(if self.json {
            as_json(OnInput { input, result })
        } else {
            as_text(move || prose::run(&name, &input, &result))
        })
    }
}

pub fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn name(path: &Path) -> String {
    if is_standard_input(path) { "<stdin>".to_owned() } else { path.display().to_string() }
}
