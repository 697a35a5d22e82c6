//! Pictures of machines, origin graphs and runs.
