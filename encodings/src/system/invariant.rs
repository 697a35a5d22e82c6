//! Checks an invariant without a solver. Clauses that have no negation imply another such clause only if one of
//! them is a part of it, so the check is a comparison of sets.

use super::{System, Tokens, is_subset, meets};
use crate::solvers::{Halt, Solvers};

pub fn holds(system: &System, clauses: &[Vec<Tokens>], solvers: &mut Solvers) -> Result<bool, Halt> {
    // Any clause rules out the empty set.
    if clauses.len() != system.places.len() || clauses.iter().any(Vec::is_empty) {
        return Ok(false);
    }
    for transition in &system.transitions {
        for clause in &clauses[transition.to] {
            solvers.tick(clause.len() + clauses[transition.from].len())?;
            let needed = transition.before(clause);
            if !clauses[transition.from].iter().any(|known| is_subset(known, &needed)) {
                return Ok(false);
            }
        }
    }
    Ok(system.starts().all(|(place, tokens)| clauses[place].iter().all(|clause| meets(clause, tokens))))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solvers::Encoding;

    #[test]
    fn an_invariant_must_start_stay_and_exclude_the_empty_set() {
        let mut swapping = System::new(1, 0);
        swapping.start(0, vec![0]);
        swapping.add(0, 0, [(0, 1), (1, 0), (2, 2)]);
        let solvers = &mut Solvers::new(Encoding::Pdr, None, None, &|| false);
        let mut is_invariant = |clauses: Vec<Tokens>| holds(&swapping, &[clauses], solvers).unwrap();
        assert!(is_invariant(vec![vec![0, 1]]));
        assert!(!is_invariant(vec![vec![0]]));
        assert!(!is_invariant(vec![vec![0, 1], vec![2]]));
        assert!(!is_invariant(Vec::new()));
    }
}
