//! `resync bench`.
