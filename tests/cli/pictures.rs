//! `resync draw` and `--report`.
