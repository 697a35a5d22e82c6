//! The extension module `resynchronizer._native`: requests, as the command makes them. The package around it turns
//! the table of commands into functions.

mod calls;
mod table;
mod values;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::path::PathBuf;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::calls::{Failure, Reply, ask, load};
    #[pymodule_export]
    use crate::table::{answer_schema, commands};
    #[pymodule_export]
    use crate::values::{Handle, Operand};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn look_for_z3_in(folder: PathBuf) {
        resync_encodings::z3::look_in(folder);
    }

    #[pyfunction]
    fn z3_version(py: Python) -> Option<&'static str> {
        py.detach(resync_encodings::z3::version)
    }
}
