//! Arithmetic that reports an overflow.
//!
//! No result is `i128::MIN`, so each may be negated, divided and put into a greatest common divisor.

use num_bigint::BigInt;

use crate::solvers::Halt;

/// For the results of checked arithmetic.
pub fn exact<T>(result: Option<T>) -> Result<T, Halt> {
    result.ok_or(Halt::Overflow)
}

fn negatable(result: Option<i128>) -> Result<i128, Halt> {
    exact(result.filter(|&number| number != i128::MIN))
}

pub fn plus(first: i128, second: i128) -> Result<i128, Halt> {
    negatable(first.checked_add(second))
}

pub fn product(first: i128, second: i128) -> Result<i128, Halt> {
    negatable(first.checked_mul(second))
}

pub fn narrowed(number: &BigInt) -> Result<i128, Halt> {
    negatable(number.try_into().ok())
}

/// The sum of the products, of whatever size.
pub fn dot(pairs: impl IntoIterator<Item = (i128, i128)>) -> BigInt {
    pairs.into_iter().map(|(first, second)| BigInt::from(first) * second).sum()
}
