//! The commands, each with its operands and its help.

use itertools::Itertools;
use resync_machines::Error;

use super::usage;

/// What a request asks for. Each is the command of that name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Command {
    Subset,
    Equiv,
    Synth,
    Classify,
    Run,
    Apply,
    Translate,
    ParikhNonempty,
    ParikhRegular,
    OcaBounded,
    Reduce,
    Convert,
    Verify,
    Draw,
    Diff,
    Compose,
    Invert,
    Project,
}

#[doc(hidden)]
pub struct Syntax {
    command: Command,
    pub name: &'static str,
    pub about: &'static str,
    pub after_help: &'static str,
    pub operands: &'static [Operand],
}

#[doc(hidden)]
pub struct Operand {
    pub name: &'static str,
    pub help: &'static str,
    pub is_required: bool,
    pub takes: Takes,
}

#[doc(hidden)]
#[derive(Clone, Copy)]
pub enum Takes {
    /// At most so many.
    Machines(usize),
    /// The value of the flag with the operand's name.
    Flag,
}

const fn machine(name: &'static str, help: &'static str) -> Operand {
    Operand { name, help, is_required: true, takes: Takes::Machines(1) }
}

const PAIR: &[Operand] =
    &[machine("left", "The first transducer"), machine("right", "The second transducer")];
const ANY_MACHINE: &[Operand] = &[machine("machine", "A machine of any kind")];
const AUTOMATON: &[Operand] = &[machine("automaton", "The automaton")];
const RESYNCHRONIZER: Operand =
    machine("resynchronizer", "A rational or a bounded regular resynchronizer, or a bound");

/// In the order of [`Command`].
const COMMANDS: &[Syntax] = &[
    Syntax {
        command: Command::Subset,
        name: "subset",
        about: "Is every pair of LEFT a pair of RIGHT?",
        after_help: "Example:\n  resync subset steady.resync eager.resync --delay 1",
        operands: PAIR,
    },
    Syntax {
        command: Command::Equiv,
        name: "equiv",
        about: "Do LEFT and RIGHT have the same pairs?",
        after_help: "Example:\n  resync equiv original.resync rebuilt.resync",
        operands: PAIR,
    },
    Syntax {
        command: Command::Synth,
        name: "synth",
        about: "Find a resynchronizer that takes the origins of RIGHT to those of LEFT",
        after_help: "Example:\n  resync synth steady.resync eager.resync -o found.resync",
        operands: PAIR,
    },
    Syntax {
        command: Command::Classify,
        name: "classify",
        about: "Tell whether a transducer is real-time, unambiguous, functional and finite-valued, or a resynchronizer valid and bounded",
        after_help: "Example:\n  resync classify steady.resync",
        operands: ANY_MACHINE,
    },
    Syntax {
        command: Command::Run,
        name: "run",
        about: "List the outputs on one input with their origins, or run a machine with counters",
        after_help: "Example:\n  resync run eager.resync aaaa",
        operands: &[
            machine("machine", "A transducer, a rational resynchronizer or a machine with counters"),
            Operand {
                name: "word",
                help: "Text, which is split into the machine's letters, or a JSON list of symbols; for a Minsky machine, the first values of its counters",
                is_required: false,
                takes: Takes::Flag,
            },
        ],
    },
    Syntax {
        command: Command::Apply,
        name: "apply",
        about: "Print the transducer that a resynchronizer makes of another",
        after_help: "Example:\n  resync apply steady-to-eager.resync steady.resync",
        operands: &[
            RESYNCHRONIZER,
            machine(
                "machine",
                "A transducer; one-way, unless the resynchronizer is regular or bounds the traversal",
            ),
        ],
    },
    Syntax {
        command: Command::Translate,
        name: "translate",
        about: "Print a resynchronizer as a 1-bounded regular one",
        after_help: "Example:\n  resync translate steady-to-eager.resync",
        operands: &[RESYNCHRONIZER],
    },
    Syntax {
        command: Command::ParikhNonempty,
        name: "nonempty",
        about: "Does it accept a word?",
        after_help: "Example:\n  resync parikh nonempty balanced.resync",
        operands: AUTOMATON,
    },
    Syntax {
        command: Command::ParikhRegular,
        name: "regular",
        about: "Is the language of this unambiguous automaton regular?",
        after_help: "Example:\n  resync parikh regular balanced.resync",
        operands: AUTOMATON,
    },
    Syntax {
        command: Command::OcaBounded,
        name: "bounded",
        about: "Does some bound on the counter let it accept every word?",
        after_help: "Example:\n  resync oca bounded saw.resync",
        operands: AUTOMATON,
    },
    Syntax {
        command: Command::Reduce,
        name: "reduce",
        about: "Reduce two transducers to a one-counter automaton, that to two transducers, or a Minsky machine to that",
        after_help: "Example:\n  resync reduce steady.resync eager.resync",
        operands: &[Operand {
            takes: Takes::Machines(2),
            ..machine("machines", "Two transducers, a one-counter automaton or a Minsky machine")
        }],
    },
    Syntax {
        command: Command::Convert,
        name: "convert",
        about: "Print a machine in another format",
        after_help: "Example:\n  resync convert steady.resync --to json",
        operands: ANY_MACHINE,
    },
    Syntax {
        command: Command::Verify,
        name: "verify",
        about: "Check what --certificate wrote against the machines",
        after_help: "Exit status: 0 if it proves its answer, 1 if it is rejected, 3 if a part of it could not be checked.\n\n\
        Example:\n  resync equiv steady.resync eager.resync --certificate proof.json\n  \
        resync verify proof.json steady.resync eager.resync",
        operands: &[
            Operand { takes: Takes::Flag, ..machine("certificate", "The certificate") },
            Operand {
                takes: Takes::Machines(usize::MAX),
                ..machine(
                    "machines",
                    "The machines, in the order of the question; a resynchronizer of --up-to comes last",
                )
            },
        ],
    },
    Syntax {
        command: Command::Draw,
        name: "draw",
        about: "Draw a machine, origin graphs or a two-way run",
        after_help: "Example:\n  resync draw steady.resync -o steady.svg\n  \
        resync draw steady.resync eager.resync --word aaaa --to tikz\n  \
        resync draw reverse.resync --word abb --run -o run.svg",
        operands: &[
            machine("machine", "A machine of any kind; with --word, a transducer"),
            Operand {
                is_required: false,
                ..machine("other", "A second transducer, drawn in another colour")
            },
        ],
    },
    Syntax {
        command: Command::Diff,
        name: "diff",
        about: "List the inputs on which LEFT and RIGHT have different outputs",
        after_help: "Example:\n  resync diff original.resync faulty.resync",
        operands: PAIR,
    },
    Syntax {
        command: Command::Compose,
        name: "compose",
        about: "Print the transducer that runs the first one, then the next on its output, and so on",
        after_help: "Example:\n  resync compose escape.resync unescape.resync",
        operands: &[
            machine("first", "The transducer that reads the input"),
            Operand {
                takes: Takes::Machines(usize::MAX),
                ..machine("next", "Those that follow it, in order")
            },
        ],
    },
    Syntax {
        command: Command::Invert,
        name: "invert",
        about: "Print a one-way transducer with its input and output swapped",
        after_help: "Example:\n  resync invert escape.resync",
        operands: &[machine("machine", "A one-way transducer")],
    },
    Syntax {
        command: Command::Project,
        name: "project",
        about: "Print the transducer that copies the inputs of another, or its outputs",
        after_help: "Example:\n  resync project escape.resync --output",
        operands: &[machine("machine", "A transducer; for --output, a one-way one")],
    },
];

impl Command {
    /// Every command.
    pub fn all() -> impl Iterator<Item = Command> {
        COMMANDS.iter().map(|syntax| syntax.command)
    }

    /// As on the command line, such as `subset` or `oca bounded`.
    pub fn name(self) -> String {
        self.group().map(|(group, _)| group).into_iter().chain([self.syntax().name]).join(" ")
    }

    /// The command that it stands under, with the help of that.
    #[doc(hidden)]
    pub fn group(self) -> Option<(&'static str, &'static str)> {
        match self {
            Command::ParikhNonempty | Command::ParikhRegular => {
                Some(("parikh", "Questions about a Parikh automaton"))
            }
            Command::OcaBounded => Some(("oca", "Questions about a one-counter automaton")),
            _ => None,
        }
    }

    #[doc(hidden)]
    pub fn syntax(self) -> &'static Syntax {
        &COMMANDS[self as usize]
    }

    pub(super) fn check_count(self, machines: usize) -> Result<(), Error> {
        let (mut least, mut most) = (0, 0usize);
        for operand in self.syntax().operands {
            if let Takes::Machines(count) = operand.takes {
                (least, most) = (least + usize::from(operand.is_required), most.saturating_add(count));
            }
        }
        let expected = match machines {
            _ if machines < least => format!("needs {least} or more machines"),
            _ if machines > most => format!("takes {most} machines at most"),
            _ => return Ok(()),
        };
        Err(usage(format!("`{}` {expected}, and got {machines}", self.name())))
    }
}
