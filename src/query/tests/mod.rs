//! Each strategy of the engine alone, against enumeration.

mod oneway;
mod twoway;
