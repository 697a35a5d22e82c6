//! Carries out a command, and collects all that it prints.

use std::path::{Path, PathBuf};

use resync::{Budget, Error, ErrorKind, Format, Machine, Outputs, Query, Tolerance, Verdict};
use serde::Serialize;
use serde_json::json;

use crate::arguments::{Arguments, Command, Comparison, Pair};
use crate::prose::{self, Claim};

#[derive(Clone, Copy, Default)]
pub enum Status {
    #[default]
    Done = 0,
    No = 1,
    Error = 2,
    Unknown = 3,
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Yes => Status::Done,
            Verdict::No => Status::No,
            Verdict::Unknown => Status::Unknown,
        }
    }
}

#[derive(Default)]
pub struct Report {
    pub status: Status,
    pub stdout: String,
    pub stderr: String,
    /// A file to write, with its content.
    pub file: Option<(PathBuf, String)>,
}

impl Report {
    pub fn of_error(error: &Error, json: bool) -> Report {
        let status = if error.kind == ErrorKind::Exhausted { Status::Unknown } else { Status::Error };
        let (stdout, stderr) = match (status, json) {
            (Status::Unknown, true) => (
                format!("{}\n", json!({"verdict": Verdict::Unknown, "reason": error.to_string()})),
                String::new(),
            ),
            (Status::Unknown, false) => {
                (String::new(), format!("Unknown: {error}.\n{}", prose::RAISE_THE_LIMITS))
            }
            (_, true) => (format!("{}\n", json!({"error": error})), String::new()),
            (_, false) => (String::new(), format!("error: {error}\n")),
        };
        Report { status, stdout, stderr, file: None }
    }
}

struct Job<'a> {
    json: bool,
    budget: &'a Budget,
    report: Report,
}

pub fn execute(arguments: &Arguments, budget: &Budget) -> Result<Report, Error> {
    let mut job = Job { json: arguments.json, budget, report: Report::default() };
    let default_format = if job.json { Format::Json } else { Format::Text };
    job.report.stdout = match &arguments.command {
        Command::Subset(comparison) => job.compare(comparison, false)?,
        Command::Equiv(comparison) => job.compare(comparison, true)?,
        Command::Synth { pair, class: _, output } => job.synthesize(pair, output.as_deref())?,
        Command::Classify { machine } => job.classify(machine)?,
        Command::Run { machine, word, limit } => job.run(machine, word, *limit)?,
        Command::Apply { resynchronizer, machine } => {
            let machines = job.load(&[resynchronizer, machine])?;
            machines[0].apply(&machines[1], budget)?.write(default_format, budget)?
        }
        Command::Convert { machine, to } => {
            let format = to.map_or(default_format, Format::from);
            let text = job.load(&[machine])?[0].write(format, budget)?;
            if job.json && format != Format::Json { json_line(&json!({"text": text}))? } else { text }
        }
    };
    Ok(job.report)
}

impl Job<'_> {
    /// Reads the files side by side.
    fn load(&mut self, paths: &[&Path]) -> Result<Vec<Machine>, Error> {
        if paths.iter().filter(|path| is_standard_input(path)).count() > 1 {
            return Err(Error::new(ErrorKind::Usage, "only one machine can come from standard input"));
        }
        let budget = self.budget;
        let load = |path: &Path| {
            if is_standard_input(path) {
                Machine::read(std::io::stdin().lock(), &name(path), budget)
            } else {
                Machine::load(path, budget)
            }
        };
        let machines: Vec<Machine> = std::thread::scope(|scope| {
            let spawn = |&path| (path, std::thread::Builder::new().spawn_scoped(scope, move || load(path)));
            let others: Vec<_> = paths[1..].iter().map(spawn).collect();
            let first = load(paths[0]);
            let others = others.into_iter().map(|(path, thread)| match thread {
                Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                Err(_) => load(path),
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
    ) -> Result<String, Error> {
        let paths: Vec<&Path> =
            [&pair.left, &pair.right].into_iter().chain(&origins.up_to).map(PathBuf::as_path).collect();
        let machines = self.load(&paths)?;
        let (tolerance, manner) = match (origins.delay, origins.lag, &origins.up_to) {
            (Some(delay), _, _) => (Tolerance::Delay(delay), format!(" within delay {delay}")),
            (_, Some(lag), _) => (Tolerance::Lag(lag), format!(" within lag {lag}")),
            (_, _, Some(path)) => (Tolerance::UpTo(&machines[2]), format!(" up to {}", name(path))),
            _ if origins.origin => (Tolerance::Origin, " with the same origins".to_owned()),
            _ => (Tolerance::Any, String::new()),
        };
        let pose = if both_ways { Query::equiv } else { Query::subset };
        let answer = pose(&machines[0], &machines[1], tolerance).answer(self.budget)?;
        self.report.status = answer.verdict.into();
        if self.json {
            return json_line(&answer);
        }
        let by_lag =
            origins.lag.is_some() || machines.get(2).is_some_and(|machine| machine.kind().starts_with("lag"));
        let claim = Claim {
            names: [name(&pair.left), name(&pair.right)],
            relation: if both_ways { "equivalent to" } else { "contained in" },
            manner,
            measure: if by_lag { "lag" } else { "delay" },
        };
        Ok(prose::comparison(&claim, &answer))
    }

    fn synthesize(&mut self, pair: &Pair, output: Option<&Path>) -> Result<String, Error> {
        let machines = self.load(&[&pair.left, &pair.right])?;
        let mut answer = Query::synth(&machines[0], &machines[1]).answer(self.budget)?;
        self.report.status = answer.verdict.into();
        // The search for the least delay may have used all the time, and the answer is still due.
        let afterwards = Budget::unlimited();
        let mut shown = String::new();
        if let Some(path) = output.filter(|path| !is_standard_input(path))
            && let Some(resynchronizer) = answer.resynchronizer.take()
        {
            let format =
                if path.extension().is_some_and(|end| end == "resync") { Format::Text } else { Format::Json };
            self.report.file = Some((path.to_owned(), resynchronizer.write(format, &afterwards)?));
            shown = format!("The resynchronizer is in {}.\n", name(path));
        }
        if self.json {
            return json_line(&answer);
        }
        if let Some(resynchronizer) = &answer.resynchronizer {
            shown = prose::resynchronizer(&resynchronizer.write(Format::Text, &afterwards)?);
        }
        Ok(prose::synthesis([name(&pair.left), name(&pair.right)], &answer) + &shown)
    }

    fn classify(&mut self, path: &Path) -> Result<String, Error> {
        let classification = self.load(&[path])?[0].classify(self.budget);
        self.report.status = classification.verdict.map_or(Status::Done, Status::from);
        if self.json {
            json_line(&classification)
        } else {
            Ok(prose::classification(&name(path), &classification))
        }
    }

    fn run(&mut self, path: &Path, word: &str, limit: usize) -> Result<String, Error> {
        #[derive(Serialize)]
        struct Listing<'a> {
            input: &'a [String],
            #[serde(flatten)]
            outputs: &'a Outputs,
        }
        let machine = &self.load(&[path])?[0];
        let input: Vec<String> = serde_json::from_str(word).or_else(|_| machine.split(word))?;
        let outputs = machine.run(&input, limit, self.budget)?;
        if self.json {
            json_line(&Listing { input: &input, outputs: &outputs })
        } else {
            Ok(prose::run(&name(path), &input, &outputs))
        }
    }
}

fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

fn name(path: &Path) -> String {
    if is_standard_input(path) { "<stdin>".to_owned() } else { path.display().to_string() }
}

fn json_line(value: &impl Serialize) -> Result<String, Error> {
    serde_json::to_string(value)
        .map(|line| line + "\n")
        .map_err(|error| Error::new(ErrorKind::Unsupported, error.to_string()))
}
