//! Problems as SMT-LIB 2 text. Variables are numbered, so no user's text gets into it.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::linear::{Domain, Formula, Literal, Problem, Sum, Variable};

/// A script that stands alone, for any solver.
pub fn query(problem: &Problem, assumptions: &[Literal]) -> String {
    let formulas = bounds(problem, 0).chain(problem.constraints().iter().cloned()).chain(units(assumptions));
    let assertions = script(problem, &formulas.collect_vec(), &mut BTreeSet::new());
    format!("(set-logic QF_LIA)\n{assertions}(check-sat)\n")
}

/// That the naturals, from variable number `first` on, are not negative.
pub fn bounds(problem: &Problem, first: usize) -> impl Iterator<Item = Formula> {
    let naturals =
        (first..problem.domains().len()).filter(|&index| problem.domains()[index] == Domain::Natural);
    naturals.map(|index| Sum::of([Variable(index)]).at_least(0))
}

pub fn units(literals: &[Literal]) -> impl Iterator<Item = Formula> {
    literals.iter().map(|&literal| Formula::Clause(vec![literal]))
}

/// Declares the variables that the formulas use, but for those `declared` before, and asserts the formulas.
pub fn script(problem: &Problem, formulas: &[Formula], declared: &mut BTreeSet<Variable>) -> String {
    let mut used = BTreeSet::new();
    let assertions: String =
        formulas.iter().map(|formula| format!("(assert {})\n", term(formula, &mut used))).collect();
    declarations(problem, used, declared) + &assertions
}

pub fn declarations(
    problem: &Problem,
    used: BTreeSet<Variable>,
    declared: &mut BTreeSet<Variable>,
) -> String {
    let declaration = |Variable(index)| {
        let sort = if problem.domains()[index] == Domain::Boolean { "Bool" } else { "Int" };
        format!("(declare-const x{index} {sort})\n")
    };
    used.into_iter().filter(|&variable| declared.insert(variable)).map(declaration).collect()
}

pub fn literal(&Literal(Variable(index), wanted): &Literal) -> String {
    if wanted { format!("x{index}") } else { format!("(not x{index})") }
}

/// The variable that has this name in a script.
pub fn variable(name: &str) -> Option<Variable> {
    name.strip_prefix('x')?.parse().ok().map(Variable)
}

/// SMT-LIB wants at least two arguments.
pub fn apply(operator: &str, neutral: &str, arguments: impl IntoIterator<Item = String>) -> String {
    match arguments.into_iter().collect_vec().as_slice() {
        [] => neutral.to_owned(),
        [only] => only.clone(),
        all => format!("({operator} {})", all.join(" ")),
    }
}

fn term(formula: &Formula, used: &mut BTreeSet<Variable>) -> String {
    match formula {
        Formula::NonNegative(sum) => comparison(">=", sum, used),
        Formula::Zero(sum) => comparison("=", sum, used),
        Formula::Clause(literals) => {
            used.extend(literals.iter().map(|literal| literal.0));
            apply("or", "false", literals.iter().map(literal))
        }
        Formula::All(parts) => apply("and", "true", parts.iter().map(|part| term(part, used))),
        Formula::Any(parts) => apply("or", "false", parts.iter().map(|part| term(part, used))),
    }
}

fn comparison(relation: &str, sum: &Sum, used: &mut BTreeSet<Variable>) -> String {
    used.extend(sum.terms.iter().map(|term| term.0));
    let terms = sum.terms.iter().map(|&(Variable(index), coefficient)| match coefficient {
        1 => format!("x{index}"),
        _ => format!("(* {} x{index})", number(coefficient)),
    });
    format!("({relation} {} {})", apply("+", "0", terms), number(-sum.constant))
}

fn number(value: i128) -> String {
    if value < 0 { format!("(- {})", value.unsigned_abs()) } else { value.to_string() }
}
