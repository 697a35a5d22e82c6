//! What Python hands to a request.

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;
use resync::Machine;
use resync::request::Source;

/// A machine that has been read or made.
#[pyclass(frozen, module = "resynchronizer._native")]
#[derive(Clone)]
pub struct Handle(pub Machine);

#[pymethods]
impl Handle {
    #[getter]
    fn kind(&self) -> &'static str {
        self.0.kind()
    }

    #[getter]
    fn notes(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }

    #[getter]
    fn has_weights(&self) -> bool {
        self.0.has_tropical_weights()
    }
}

/// Where a machine comes from.
#[pyclass(frozen, from_py_object, module = "resynchronizer._native")]
#[derive(Clone)]
pub struct Operand(pub Source);

#[pymethods]
impl Operand {
    #[staticmethod]
    fn file(path: PathBuf) -> Self {
        Operand(Source::File(path))
    }

    #[staticmethod]
    fn content(name: String, bytes: &[u8], guesses_labels: bool) -> Self {
        Operand(Source::Bytes { name, bytes: bytes.into(), guesses_labels })
    }

    #[staticmethod]
    fn words(name: String, words: Vec<String>) -> Self {
        Operand(Source::Words { name, words })
    }

    #[staticmethod]
    fn loaded(handle: &Handle) -> Self {
        Operand(Source::Machine(handle.0.clone()))
    }
}

/// The value of a flag that is no switch.
#[derive(FromPyObject)]
pub enum Setting {
    Text(OsString),
    Machine(Operand),
}
