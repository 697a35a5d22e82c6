//! Each toolkit compiles random machines, and exports them. Both files must give what its look-up gives.

use std::io::Write;
use std::process::{Command, Stdio};

use itertools::Itertools;
use resync_formats::{Dialect, ReadOptions};
use tempfile::TempDir;

use crate::random::{Repertoire, Sample, Weights, generators, words};
use crate::{Pairs, pairs_of, read};

const CASES: u64 = 20;
/// No machine knows it.
const STRANGER: &str = "z";

/// A test of an outside tool is skipped, and says so, where the tool is missing. CI must have them all.
fn cases(tool: &str) -> u64 {
    if Command::new(tool).arg("--help").stdin(Stdio::null()).output().is_ok() {
        return CASES;
    }
    assert!(std::env::var_os("CI").is_none(), "CI must install {tool}");
    // Written directly, since the test harness hides what a passing test prints.
    std::io::stderr().write_all(format!("skipped: {tool} is not installed\n").as_bytes()).unwrap();
    0
}

/// A folder with the files `source` and `words`.
struct Trial {
    folder: TempDir,
    dialect: Dialect,
    source: String,
    words: Vec<Vec<&'static str>>,
}

impl Trial {
    fn new(dialect: Dialect, source: String, letters: &[&'static str]) -> Self {
        let trial = Trial { folder: TempDir::new().unwrap(), dialect, source, words: words(letters) };
        trial.save("source", &trial.source);
        trial.save("words", &trial.words.iter().map(|word| word.concat() + "\n").join(""));
        trial
    }

    fn save(&self, name: &str, text: &str) {
        std::fs::write(self.folder.path().join(name), text).unwrap();
    }

    fn shell(&self, line: &str) -> String {
        let mut command = Command::new("sh");
        let output =
            command.args(["-ec", line]).env("LC_ALL", "C.UTF-8").current_dir(&self.folder).output().unwrap();
        assert!(
            output.status.success(),
            "{line}: {}\n{}",
            String::from_utf8_lossy(&output.stderr),
            self.source
        );
        String::from_utf8(output.stdout).unwrap()
    }

    /// Without being told the dialect, a reader may refuse the text instead. Returns the number of pairs.
    fn assert_read_as(&self, files: &[&str], expected: &Pairs) -> usize {
        // These are symbols to foma, but unless it is named they are the marks of other toolkits.
        let misleads = self.dialect == Dialect::Foma
            && ["<eps>", "@_SPACE_@"].iter().any(|mark| self.source.contains(mark));
        let readings = files.iter().copied().cartesian_product([Some(self.dialect), None]);
        for (file, dialect) in readings.filter(|&reading| !(misleads && reading == ("text", None))) {
            let bytes = std::fs::read(self.folder.path().join(file)).unwrap();
            match read(&bytes, ReadOptions { dialect, ..ReadOptions::default() }) {
                Ok(machine) => {
                    assert_eq!(
                        &pairs_of(&machine, &self.words),
                        expected,
                        "{file} {dialect:?}\n{}",
                        self.source
                    )
                }
                Err(error) => assert!(
                    file == "text" && dialect.is_none() && error.message.contains("--from"),
                    "{file}: {error}\n{}",
                    self.source
                ),
            }
        }
        expected.0.len()
    }
}

/// `trial` returns the number of pairs that it has compared.
fn for_samples(tool: &str, repertoire: Repertoire, trial: impl Fn(Sample) -> usize) {
    let counts =
        generators(cases(tool)).map(|mut rng| trial(Sample::new(&mut rng, &repertoire))).collect_vec();
    assert!(2 * counts.iter().filter(|&&count| count > 0).count() >= counts.len(), "{counts:?}");
}

#[test]
fn foma() {
    let inputs = &["a", "0", "é", "ε", " ", ":", "<n>", "@_SPACE_@", "x y", "😀", "?"];
    let outputs = &["b", "0", "1", "ε", " ", "+Pl", "<eps>", "x y", "0.5", "\r", "\u{c}"];
    let repertoire = Repertoire { inputs, outputs, has_special_symbols: true, weights: Weights::Nowhere };
    for_samples("flookup", repertoire, |sample| {
        let source = sample.text(|name| if name.is_empty() { "@0@" } else { name });
        let trial = Trial::new(Dialect::Foma, source, &[&sample.inputs[..], &[STRANGER]].concat());
        let found = trial.shell(
            "foma -q -e 'read att source' -e 'write att text' -e 'save stack compiled' -s >/dev/null
             flookup -i compiled <words",
        );
        let mut pairs = Pairs::default();
        for (input, output) in found.split('\n').filter_map(|line| line.split_once('\t')) {
            if output != "+?" {
                pairs.add(input, output, 0.0);
            }
        }
        trial.assert_read_as(&["compiled", "text"], &pairs)
    });
}

#[test]
fn hfst() {
    let inputs = &["a", "0", "é", "ε", " ", "<n>", "x y", "😀", "?"];
    let outputs = &["b", "0", "1", "ε", " ", "+Pl", ":", "x y", "<>"];
    let repertoire = Repertoire { inputs, outputs, has_special_symbols: true, weights: Weights::Everywhere };
    for_samples("hfst-lookup", repertoire, |sample| {
        let source = sample.text(|name| match name {
            "" => "@0@",
            " " => "@_SPACE_@",
            "x y" => "x@_SPACE_@y",
            _ => name,
        });
        let trial = Trial::new(Dialect::Hfst, source, &[&sample.inputs[..], &[STRANGER]].concat());
        let found = trial.shell(
            "hfst-txt2fst source -o tropical; hfst-fst2txt tropical >text
             hfst-fst2fst -F tropical -o foma; hfst-fst2fst -O tropical -o optimized; hfst-fst2fst -w tropical -o weighted
             hfst-lookup -q weighted <words",
        );
        let (mut pairs, mut unweighted) = (Pairs::default(), Pairs::default());
        for (input, output, weight) in found.lines().filter_map(|line| line.split('\t').collect_tuple()) {
            if weight != "inf" {
                pairs.add(input, output, weight.parse().unwrap());
                unweighted.add(input, output, 0.0);
            }
        }
        trial.assert_read_as(&["foma", "optimized"], &unweighted);
        trial.assert_read_as(&["text", "tropical", "weighted"], &pairs)
    });
}

#[test]
fn lttoolbox() {
    let inputs = &["a", "0", "1", "é", "μ", "ж", "𐐨"];
    let outputs = &["b", "0", "μ", " ", "\t", "<n>", "<a b>", ":", "ng", "😀"];
    let repertoire =
        Repertoire { inputs, outputs, has_special_symbols: false, weights: Weights::BesideOutputs };
    for_samples("lt-proc", repertoire, |sample| {
        let source = sample.text(|name| match name {
            "" => "@0@",
            "\t" => "@_TAB_@",
            _ => name,
        });
        let trial = Trial::new(Dialect::Lttoolbox, source, &sample.inputs);
        let found = trial.shell("lt-comp lr source compiled >/dev/null; lt-proc -c -W compiled <words");
        let mut pairs = Pairs::default();
        for line in found.lines() {
            let mut parts = line.trim_start_matches('^').trim_end_matches('$').split('/');
            let input = parts.next().unwrap();
            for (output, weight) in parts.filter_map(|analysis| analysis.strip_suffix('>')?.split_once("<W:"))
            {
                pairs.add(input, output, weight.parse().unwrap());
            }
        }
        for print in ["lt-print compiled >text", "lt-print -H compiled >text"] {
            trial.shell(print);
            trial.assert_read_as(&["text"], &pairs);
        }
        trial.assert_read_as(&["compiled"], &pairs)
    });
}

#[test]
fn openfst() {
    let inputs = &["a", "0", "1", "é", "ε", " ", "<n>", "x y", "-1"];
    let outputs = &["b", "0", "2", "ε", " ", "#0", "x y", "0.5", "\u{3000}"];
    let repertoire = Repertoire { inputs, outputs, has_special_symbols: false, weights: Weights::Everywhere };
    for_samples("fstcompose", repertoire, |sample| {
        let source = sample.text(|name| if name.is_empty() { "<eps>" } else { name });
        let trial = Trial::new(Dialect::OpenFst, source, &sample.inputs);
        let names = ["<eps>"].iter().chain(inputs).chain(outputs).unique().collect_vec();
        trial.save(
            "table",
            &names.iter().zip(0..).map(|(name, number)| format!("{name}\t{}\n", 100 * number)).join(""),
        );
        // OpenFst looks words up by composition with their automaton.
        let steps = (0..3).cartesian_product(&sample.inputs);
        let arcs = steps.map(|(state, letter)| format!("{state}\t{}\t{letter}\t{letter}\n", state + 1));
        trial.save("words", &(arcs.collect::<String>() + "1\n2\n3\n"));
        let found = trial.shell(
            "compile() { fstcompile --fst_field_separator='\t' --isymbols=table --osymbols=table --keep_isymbols --keep_osymbols \"$@\"; }
             compile source vector; fstprint vector >text; fstconvert --fst_type=const vector const
             compile --arc_type=log64 source log; farcreate vector archive
             compile words | fstarcsort --sort_type=olabel | fstcompose - vector | fstprint",
        );
        let rows = found.lines().map(|line| line.split('\t').collect_vec()).collect_vec();
        let (mut pairs, mut runs) = (Pairs::default(), vec![("0", [String::new(), String::new()], 0.0)]);
        while let Some((state, words, weight)) = runs.pop() {
            for row in rows.iter().filter(|row| row[0] == state) {
                let added = row
                    .get(if row.len() > 2 { 4 } else { 1 })
                    .map_or(0.0, |column| column.parse::<f32>().unwrap());
                match row[..] {
                    [_, to, read, write, ..] => {
                        let longer =
                            |tape: usize, label: &str| words[tape].clone() + &label.replace("<eps>", "");
                        runs.push((to, [longer(0, read), longer(1, write)], weight + added))
                    }
                    _ => pairs.add(&words[0], &words[1], weight + added),
                }
            }
        }
        trial.assert_read_as(&["text", "vector", "const", "log", "archive"], &pairs)
    });
}
