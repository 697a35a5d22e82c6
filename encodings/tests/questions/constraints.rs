//! The native solver on random linear constraints, against trying all values.

use itertools::Itertools;
use num_bigint::BigInt;
use resync_encodings::Encoding;
use resync_encodings::constraints::{Cases, Domain, Ending, Formula, Sum, Variable};

use crate::{Random, unlimited};

const VARIABLES: usize = 4;
const LARGEST: i128 = 3;

fn formula(random: &mut Random, depth: usize) -> Formula {
    let mut small = |size: usize| random.below(2 * size + 1) as i128 - size as i128;
    let sum = Sum::new((0..VARIABLES).map(|index| (Variable(index), small(3))).collect_vec(), small(6));
    match random.below(if depth == 0 { 2 } else { 5 }) {
        0 => Formula::Zero(sum),
        1 => Formula::NonNegative(sum),
        2 => Formula::All((0..2).map(|_| formula(random, depth - 1)).collect()),
        _ => Formula::Any((0..1 + random.below(3)).map(|_| formula(random, depth - 1)).collect()),
    }
}

#[test]
fn the_search_by_cases_agrees_with_enumeration() {
    let mut counts = [0; 2];
    for seed in 1..=400u64 {
        let (random, mut cases) = (&mut Random(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15)), Cases::default());
        let formulas = (0..4).map(|_| formula(random, 2)).collect_vec();
        let holds_at = |point: Vec<i128>| {
            let model = point.into_iter().map(BigInt::from).collect_vec();
            formulas.iter().all(|formula| formula.holds(&model))
        };
        for index in 0..VARIABLES {
            cases.declare(if index % 2 == 0 { Domain::Natural } else { Domain::Integer });
            let value = Sum::of([Variable(index)]);
            cases.require(&Formula::All(vec![value.at_least(-LARGEST), value.at_most(LARGEST)])).unwrap();
        }
        formulas.iter().for_each(|formula| cases.require(formula).unwrap());
        let is_feasible = loop {
            match cases.search(&mut unlimited(Encoding::Native)).unwrap() {
                Ending::Refuted(_) => break false,
                Ending::Integral(point) => {
                    assert!(holds_at(point), "seed {seed}");
                    break true;
                }
                Ending::Fractional(sum) => {
                    cases.require(&Formula::Any(vec![sum.at_most(0), sum.at_least(1)])).unwrap()
                }
            }
        };
        let ranges =
            (0..VARIABLES).map(|index| if index % 2 == 0 { 0..=LARGEST } else { -LARGEST..=LARGEST });
        assert_eq!(is_feasible, ranges.multi_cartesian_product().any(holds_at), "seed {seed}");
        counts[usize::from(is_feasible)] += 1;
    }
    assert!(counts.iter().all(|&count| count > 50), "{counts:?}");
}
