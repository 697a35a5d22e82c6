//! The forms in which transducers are worked on, and the ways from one to another.

pub mod elimination;
pub mod explicit;
pub mod head;
pub mod inputs;
pub mod letter_form;
pub mod letters;
pub mod moves;
pub mod origin;
