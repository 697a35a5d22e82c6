//! The S-expressions in which Z3 prints a model.

use num_bigint::BigInt;

pub enum Term {
    Atom(String),
    List(Vec<Term>),
}

impl Term {
    /// `None` if the brackets do not match, or nest so deep that a walk might exhaust the stack.
    #[cfg_attr(not(all(feature = "z3", unix)), allow(dead_code))]
    pub fn parse_all(text: &str) -> Option<Vec<Term>> {
        const DEEPEST: usize = 1000;
        let spaced = text.replace('(', " ( ").replace(')', " ) ");
        let lines = spaced.lines().filter_map(|line| line.split(';').next());
        let (mut open, mut terms) = (Vec::new(), Vec::new());
        for token in lines.flat_map(str::split_whitespace) {
            match token {
                "(" if open.len() >= DEEPEST => return None,
                "(" => open.push(std::mem::take(&mut terms)),
                ")" => {
                    let list = Term::List(std::mem::replace(&mut terms, open.pop()?));
                    terms.push(list);
                }
                _ => terms.push(Term::Atom(token.to_owned())),
            }
        }
        open.is_empty().then_some(terms)
    }

    pub fn atom(&self) -> Option<&str> {
        if let Term::Atom(atom) = self { Some(atom) } else { None }
    }

    pub fn list(&self) -> Option<&[Term]> {
        if let Term::List(terms) = self { Some(terms) } else { None }
    }

    /// An operator and its arguments.
    pub fn application(&self) -> Option<(&str, &[Term])> {
        let (operator, arguments) = self.list()?.split_first()?;
        Some((operator.atom()?, arguments))
    }

    /// The name and the meaning of an item of a `let`, or the name and the sort of a parameter.
    pub fn binding(&self) -> Option<(&str, &Term)> {
        let (name, [meaning]) = self.application()? else { return None };
        Some((name, meaning))
    }

    /// The name, the parameters and the body of a `define-fun`.
    pub fn definition(&self) -> Option<(&str, &[Term], &Term)> {
        let ("define-fun", [name, parameters, _, body]) = self.application()? else { return None };
        Some((name.atom()?, parameters.list()?, body))
    }

    /// A constant, with 0 and 1 for the truth values.
    pub fn number(&self) -> Option<BigInt> {
        match (self.atom(), self.application()) {
            (Some("true"), _) => Some(1.into()),
            (Some("false"), _) => Some(0.into()),
            (Some(digits), _) => digits.parse().ok(),
            (_, Some(("-", [term]))) => Some(-term.number()?),
            _ => None,
        }
    }
}
