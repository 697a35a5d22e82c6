//! Machines in the plainest form. Input letters are `a` and `b`, and output letters `A` and `B`, so a
//! synchronized word is a string. The product sees both as `a` and `b`, which tests that it keeps the
//! tapes apart.

use std::collections::BTreeSet;
use std::fmt;

use itertools::Itertools;
use resync::{Format, Machine};
use serde_json::{Value, json};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Language {
    Word(String),
    Either(Box<Language>, Box<Language>),
    Then(Box<Language>, Box<Language>),
    /// With `*`, `+` or `?`.
    Repeat(Box<Language>, char),
}

impl Language {
    pub fn word(word: &str) -> Language {
        Language::Word(word.to_owned())
    }

    pub fn words(&self, longest: usize) -> BTreeSet<String> {
        let joined = |first: &BTreeSet<String>, second: &BTreeSet<String>| -> BTreeSet<String> {
            let pairs = first.iter().cartesian_product(second);
            pairs.filter(|(x, y)| x.len() + y.len() <= longest).map(|(x, y)| format!("{x}{y}")).collect()
        };
        match self {
            Language::Word(word) => {
                Some(word.clone()).filter(|word| word.len() <= longest).into_iter().collect()
            }
            Language::Either(x, y) => &x.words(longest) | &y.words(longest),
            Language::Then(x, y) => joined(&x.words(longest), &y.words(longest)),
            Language::Repeat(body, operator) => {
                let once = body.words(longest);
                let mut all = once.clone();
                for _ in 0..if *operator == '?' { 0 } else { longest } {
                    all = &all | &joined(&all, &once);
                }
                all.extend((*operator != '+').then(String::new));
                all
            }
        }
    }

    /// The lengths of the words of the language that `text` starts with.
    pub fn prefixes_of(&self, text: &str) -> BTreeSet<usize> {
        let after = |starts: &BTreeSet<usize>, next: &Language| -> BTreeSet<usize> {
            starts
                .iter()
                .flat_map(|&at| next.prefixes_of(&text[at..]).into_iter().map(move |length| at + length))
                .collect()
        };
        match self {
            Language::Word(word) => text.starts_with(word).then_some(word.len()).into_iter().collect(),
            Language::Either(x, y) => &x.prefixes_of(text) | &y.prefixes_of(text),
            Language::Then(x, y) => after(&x.prefixes_of(text), y),
            Language::Repeat(body, operator) => {
                let mut all = body.prefixes_of(text);
                while let Some(more) =
                    Some(&all | &after(&all, body)).filter(|more| *operator != '?' && *more != all)
                {
                    all = more;
                }
                all.extend((*operator != '+').then_some(0));
                all
            }
        }
    }
}

impl fmt::Display for Language {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Language::Word(word) => write!(f, "{word}"),
            Language::Either(x, y) => write!(f, "({x}|{y})"),
            Language::Then(x, y) => write!(f, "{x}{y}"),
            Language::Repeat(body, operator) => write!(f, "({body}){operator}"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rule {
    pub from: usize,
    pub read: Option<char>,
    pub write: Language,
    pub to: usize,
}

#[derive(Clone, Default)]
pub struct Model {
    pub is_resynchronizer: bool,
    pub initial: Vec<usize>,
    pub rules: Vec<Rule>,
    pub finals: Vec<(usize, Language)>,
}

impl Model {
    pub fn json(&self) -> Value {
        let name = |letter: char| match (self.is_resynchronizer, letter.is_lowercase()) {
            (false, _) => letter.to_lowercase().to_string(),
            (true, true) => format!("in:{letter}"),
            (true, false) => format!("out:{}", letter.to_lowercase()),
        };
        let output = |language: &Language| match language {
            Language::Word(word) => json!(word.chars().map(name).collect_vec()),
            _ => json!(language.to_string().to_lowercase()),
        };
        let rules = self.rules.iter().map(|rule| {
            json!({"from": rule.from.to_string(), "read": rule.read.map(name), "write": output(&rule.write), "to": rule.to.to_string()})
        });
        json!({
            "kind": if self.is_resynchronizer { "rational-resynchronizer" } else { "transducer" },
            "initial": self.initial.iter().map(usize::to_string).collect_vec(),
            "transitions": rules.collect_vec(),
            "final": self.finals.iter().map(|(state, write)| json!({"state": state.to_string(), "write": output(write)})).collect_vec(),
        })
    }

    pub fn machine(&self) -> Machine {
        Machine::read(self.json().to_string().as_bytes(), "model", &super::budget()).unwrap()
    }

    /// A machine that the product made. Its outputs must be words, and its states numbers.
    pub fn of(machine: &Machine) -> Model {
        let json: Value =
            serde_json::from_str(&machine.write(Format::Json, &super::budget()).unwrap()).unwrap();
        let is_resynchronizer = json["kind"] == "rational-resynchronizer";
        let names = |list: &Value| {
            list.as_array().unwrap().iter().map(|name| name.as_str().unwrap().to_owned()).collect_vec()
        };
        let state = |name: &Value| name.as_str().unwrap().parse().unwrap();
        let write = |item: &Value| {
            Language::Word(if is_resynchronizer {
                letters(&names(&item["write"]))
            } else {
                output_letters(&names(&item["write"]))
            })
        };
        let items = |key: &str| json[key].as_array().unwrap().iter();
        let rules = items("transitions").map(|rule| Rule {
            from: state(&rule["from"]),
            read: rule["read"].as_str().and_then(|name| letters(&[name.to_owned()]).chars().next()),
            write: write(rule),
            to: state(&rule["to"]),
        });
        Model {
            is_resynchronizer,
            initial: items("initial").map(state).collect(),
            rules: rules.collect(),
            finals: items("final").map(|item| (state(&item["state"]), write(item))).collect(),
        }
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.json())
    }
}

/// Input letters, or the letters of a resynchronizer, from their names.
pub fn letters(names: &[String]) -> String {
    let letter =
        |name: &String| name.strip_prefix("out:").map_or_else(|| name.replace("in:", ""), str::to_uppercase);
    names.iter().map(letter).collect()
}

pub fn output_letters(names: &[String]) -> String {
    names.concat().to_uppercase()
}
