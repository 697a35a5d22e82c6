//! The calls that do work. Each runs without the GIL, and ends when Python gets a signal that raises.

use std::ops::ControlFlow;
use std::time::Duration;

use pyo3::exceptions::{PyException, PyValueError};
use pyo3::prelude::*;
use resync::request::flags::{FLAGS, Value};
use resync::request::reply::{self, Content, Extras, Page};
use resync::request::response::{Printer, save};
use resync::request::{Command, Options, Request, supervise};
use resync::{Budget, Error, ErrorKind};

use crate::values::{Handle, Operand, Setting};

/// A notebook waits no longer for the pictures of an answer.
const TIME_FOR_A_PAGE: Duration = Duration::from_secs(3);

pyo3::create_exception!(resynchronizer._native, Failure, PyException, "An error, in prose and as JSON.");

/// Flags by their long names. One that is repeated comes several times.
type Flags = Vec<(String, Option<Setting>)>;

/// What a command gives.
#[pyclass(frozen, module = "resynchronizer._native")]
pub struct Reply {
    /// What the command prints, unless that is machines.
    #[pyo3(get)]
    text: String,
    /// As JSON, less the machines.
    #[pyo3(get)]
    answer: Option<String>,
    #[pyo3(get)]
    machines: Vec<(Option<&'static str>, Handle)>,
    #[pyo3(get)]
    notes: Vec<String>,
    /// The note on the inputs of a domain that neither machine accepts, and whether those are all.
    #[pyo3(get)]
    unaccepted: Option<(String, bool)>,
    page: Option<Page>,
}

#[pymethods]
impl Reply {
    /// The page of `--report`, if the command has one.
    fn page(&self, py: Python) -> PyResult<Option<String>> {
        let Some(page) = self.page.clone() else { return Ok(None) };
        let budget = Budget::default().with_timeout(TIME_FOR_A_PAGE);
        interruptibly(py, budget, move |budget| Ok(Some(page(budget))))
    }
}

#[pyfunction]
pub fn ask(py: Python, command: &str, machines: Vec<Operand>, flags: Flags) -> PyResult<Reply> {
    let command = Command::all().find(|known| known.name() == command);
    let command = command.ok_or_else(|| PyValueError::new_err("there is no such command"))?;
    let machines = machines.into_iter().map(|operand| operand.0).collect();
    let request = Request::new(command, machines, options(command, flags)?);
    let budget = request.options.budget().map_err(failure)?;
    let reply::Reply { content, extras } = interruptibly(py, budget, move |budget| request.reply(budget))?;
    let deliver = || {
        let Extras { files, machines, notes, unaccepted, page, .. } = extras;
        save(files)?;
        let (answer, text) = match content {
            Content::Finding { json, prose } => (Some(printed(json)?), printed(prose)?),
            Content::Text(text) | Content::Json(text) => (None, text),
            Content::Machines(_) => (None, String::new()),
        };
        let machines = machines.into_iter().map(|(field, machine)| (field, Handle(machine))).collect();
        let unaccepted = unaccepted.map(|inputs| (inputs.note, inputs.is_all));
        Ok(Reply { text, answer, machines, notes, unaccepted, page })
    };
    py.detach(deliver).map_err(failure)
}

#[pyfunction]
pub fn load(py: Python, operand: Operand, keeps_name: bool, flags: Flags) -> PyResult<Handle> {
    let options = options(Command::Convert, flags)?;
    let budget = options.budget().map_err(failure)?;
    interruptibly(py, budget, move |budget| operand.0.preload(&options, keeps_name, budget).map(Handle))
}

fn options(command: Command, flags: Flags) -> PyResult<Options> {
    let mut options = Options::default();
    for (name, setting) in flags {
        let flag = FLAGS.iter().find(|flag| flag.name == name && flag.belongs_to(command));
        let flag = flag.ok_or_else(|| PyValueError::new_err("there is no such flag"))?;
        match (flag.value, setting) {
            (Value::Machine(set), Some(Setting::Machine(operand))) => set(&mut options, operand.0),
            (_, Some(Setting::Text(text))) => flag.set(&mut options, Some(&text)).map_err(failure)?,
            _ => flag.set(&mut options, None).map_err(failure)?,
        }
    }
    Ok(options)
}

fn interruptibly<T: Send + 'static>(
    py: Python,
    budget: Budget,
    work: impl FnOnce(&Budget) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let mut signalled = Ok(());
    let watch = |_: &Budget, _| {
        signalled = Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()));
        if signalled.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    let result = py.detach(|| supervise(budget.beyond_present_memory(), work, watch));
    signalled?;
    result.map_err(failure)
}

fn printed(print: Printer) -> Result<String, Error> {
    let mut text = Vec::new();
    print(&mut text).map_err(|error| Error::new(ErrorKind::Io, error.to_string()))?;
    Ok(String::from_utf8_lossy(&text).into_owned())
}

fn failure(error: Error) -> PyErr {
    Failure::new_err((error.to_string(), serde_json::json!(error).to_string()))
}
