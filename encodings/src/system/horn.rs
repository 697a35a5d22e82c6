//! A system as constrained Horn clauses for Z3, with a predicate for each place and an argument for each token.
//! An argument is true if its token is *absent*: Z3 guesses false first, and states with many tokens give better lemmas.
//!
//! A step may add tokens at will, which cannot make a system unsafe. The states reached are then closed upwards, so
//! each clause of Z3's invariant holds with only the literals that ask for a token. That is the form which can be checked.
//! Z3 is not trusted: a path is found by unrolling, and if the invariant fails its check, IC3 takes over.

use hashbrown::HashMap;
use itertools::{Itertools, iproduct};

use super::{Place, Safety, System, Tokens, bounded, invariant, is_subset, pdr};
use crate::dump::Query;
use crate::solvers::{Encoding, Halt, Solvers};
use crate::z3;
use crate::z3::smtlib::apply;
use crate::z3::term::Term;

/// A linked Z3 cannot be interrupted while it reads.
const LONGEST_SCRIPT: usize = 2 << 20;
/// For the work of bringing one predicate into clauses.
const MOST_STEPS: usize = 2_000_000;

pub fn safety(system: &System, solvers: &mut Solvers) -> Result<Safety, Halt> {
    let script = script(system, solvers)?;
    if script.len() > LONGEST_SCRIPT {
        solvers.usage.handed_over = Some("the Horn clauses are too large for Z3, so IC3 went on");
        return pdr::safety(system, solvers);
    }
    z3::version().ok_or(Halt::NeedsZ3)?;
    solvers.usage.rounds += 1;
    let answer = solvers.call(
        Encoding::Horn,
        system.size(),
        || Query::smtlib(format!("{script}(check-sat)\n")),
        |limit| z3::solve_horn_clauses(&script, limit),
        |answer| answer.as_ref().ok().map(Option::is_some),
    )?;
    match answer {
        Ok(None) => {
            if let loss @ Safety::Unsafe { .. } = bounded::safety(system, usize::MAX, solvers)? {
                return Ok(loss);
            }
        }
        Ok(Some(model)) => {
            if let Some(clauses) = clauses_of(system, &model)
                && invariant::holds(system, &clauses, solvers)?
            {
                return Ok(Safety::Safe(Some(clauses)));
            }
        }
        Err(Halt::GaveUp) => {}
        Err(halt) => return Err(halt),
    }
    solvers.usage.handed_over =
        Some("Z3 gave no answer to the Horn clauses that passed its check, so IC3 went on");
    pdr::safety(system, solvers)
}

/// The clauses have a model if the system is safe.
fn script(system: &System, solvers: &mut Solvers) -> Result<String, Halt> {
    let names = |prefix: char, place: usize| {
        (0..system.places[place].tokens).map(|token| format!("{prefix}{token}")).collect_vec()
    };
    let at = |place: usize, arguments: &[String]| match arguments {
        [] => format!("p{place}"),
        _ => format!("(p{place} {})", arguments.join(" ")),
    };
    let rule = |variables: &[String], body: Vec<String>, head: String| {
        let implication = format!("(=> {} {head})", apply("and", "true", body));
        match variables.iter().map(|name| format!("({name} Bool)")).join(" ").as_str() {
            "" => format!("(assert {implication})\n"),
            bound => format!("(assert (forall ({bound}) {implication}))\n"),
        }
    };
    let mut text = "(set-logic HORN)\n".to_owned();
    for (place, Place { tokens, start, .. }) in system.places.iter().enumerate() {
        solvers.tick(16 * *tokens as usize)?;
        let tokens = names('x', place);
        text += &format!("(declare-fun p{place} ({}) Bool)\n", tokens.iter().map(|_| "Bool").join(" "));
        if let Some(start) = start {
            let present = start.iter().map(|token| format!("(not x{token})")).collect();
            text += &rule(&tokens, present, at(place, &tokens));
        }
    }
    for transition in &system.transitions {
        let (before, after) = (names('x', transition.from), names('y', transition.to));
        solvers.tick(16 * (before.len() + after.len() + transition.sources.len()))?;
        let carries = transition.sources.iter().map(|(after, before)| format!("(=> y{after} x{before})"));
        let body = [at(transition.from, &before)].into_iter().chain(carries).collect();
        text += &rule(&[before, after.clone()].concat(), body, at(transition.to, &after));
    }
    for place in 0..system.places.len() {
        let tokens = names('x', place);
        let body = [at(place, &tokens)].into_iter().chain(tokens.iter().cloned());
        text += &rule(&tokens, body.collect(), "false".to_owned());
    }
    Ok(text)
}

/// A place that the model leaves out is taken to be unreachable.
fn clauses_of(system: &System, model: &[Term]) -> Option<Vec<Vec<Tokens>>> {
    let mut clauses = vec![vec![Tokens::new()]; system.places.len()];
    for (name, parameters, body) in model.iter().filter_map(Term::definition) {
        let Some(place) = name.strip_prefix('p').and_then(|number| number.parse::<usize>().ok()) else {
            continue;
        };
        let names = parameters.iter().filter_map(Term::binding).map(|(name, _)| name);
        let meanings = names.zip((0..).map(Meaning::Token)).collect();
        let mixed = Conversion { meanings, steps: 0 }.clauses(body, true)?;
        let asked_for = |clause: Clause| {
            clause.into_iter().filter(|literal| !literal.1).map(|literal| literal.0).collect()
        };
        let minimal = clauses.get_mut(place)?;
        minimal.clear();
        for clause in mixed.into_iter().map(asked_for).sorted_by_key(Tokens::len) {
            if !minimal.iter().any(|known| is_subset(known, &clause)) {
                minimal.push(clause);
            }
        }
    }
    Some(clauses)
}

/// Arguments in order, each with the value that makes the clause true.
type Clause = Vec<(u32, bool)>;

enum Meaning<'t> {
    Token(u32),
    Term(&'t Term),
}

/// From a formula to clauses, by distributing. A mistake here shows when the invariant is checked.
struct Conversion<'t> {
    meanings: HashMap<&'t str, Meaning<'t>>,
    steps: usize,
}

impl<'t> Conversion<'t> {
    /// The clauses that say that `term` has `value`.
    fn clauses(&mut self, term: &'t Term, value: bool) -> Option<Vec<Clause>> {
        self.spend(1)?;
        if let Some(atom) = term.atom() {
            // Taken out while it is read, so that a name cannot lead to itself.
            let Some(meaning) = self.meanings.remove(atom) else {
                return Some(if atom.parse::<bool>().ok()? == value { Vec::new() } else { vec![Vec::new()] });
            };
            let clauses = match meaning {
                Meaning::Token(token) => Some(vec![vec![(token, value)]]),
                Meaning::Term(term) => self.clauses(term, value),
            };
            self.meanings.insert(atom, meaning);
            return clauses;
        }
        let each = |terms: &'t [Term]| terms.iter().map(|term| (term, value)).collect_vec();
        // A conjunction of disjunctions.
        let cases = match (term.application()?, value) {
            (("let", [bindings, body]), _) => {
                for binding in bindings.list()? {
                    let (name, meaning) = binding.binding()?;
                    self.meanings.insert(name, Meaning::Term(meaning));
                }
                vec![vec![(body, value)]]
            }
            (("!", [inner, ..]), _) => vec![vec![(inner, value)]],
            (("not", [inner]), _) => vec![vec![(inner, !value)]],
            (("and", terms), true) | (("or", terms), false) => {
                each(terms).into_iter().map(|one| vec![one]).collect()
            }
            (("or", terms), true) | (("and", terms), false) => vec![each(terms)],
            (("=>", [one, other]), true) => vec![vec![(one, false), (other, true)]],
            (("=>", [one, other]), false) => vec![vec![(one, true)], vec![(other, false)]],
            (("=", [one, other]), _) => {
                vec![vec![(one, false), (other, value)], vec![(one, true), (other, !value)]]
            }
            (("ite", [test, one, other]), _) => {
                vec![vec![(test, false), (one, value)], vec![(test, true), (other, value)]]
            }
            _ => return None,
        };
        cases.into_iter().map(|case| self.any(case)).collect::<Option<Vec<_>>>().map(|all| all.concat())
    }

    fn any(&mut self, alternatives: Vec<(&'t Term, bool)>) -> Option<Vec<Clause>> {
        alternatives.into_iter().try_fold(vec![Clause::new()], |so_far, (term, value)| {
            let more = self.clauses(term, value)?;
            self.spend(so_far.len().saturating_mul(more.len()))?;
            let joined = iproduct!(&so_far, &more)
                .map(|(one, other)| one.iter().merge(other).copied().dedup().collect_vec());
            Some(joined.filter(|clause| clause.windows(2).all(|pair| pair[0].0 != pair[1].0)).collect())
        })
    }

    fn spend(&mut self, steps: usize) -> Option<()> {
        self.steps = self.steps.saturating_add(steps);
        (self.steps <= MOST_STEPS).then_some(())
    }
}
