//! A program that calls every function of the library.

use std::time::Duration;

use resync::draw::{Notation, Subject, page, picture};
use resync::{
    Answer, Budget, Certificate, Class, Dialect, Encoding, Error, ErrorKind, Evidence, Format, Machine,
    Property, Query, ReadOptions, Reason, Side, Tolerance, TransducerBuilder, Verdict, Witness, verify,
};

use crate::{budget, json, machine, read, saved};

fn ask(query: Query) -> Answer {
    query.answer(&budget()).unwrap()
}

fn has_same_origins(one: &Machine, other: &Machine) -> bool {
    ask(Query::equiv(one, other, Tolerance::Origin)).verdict == Verdict::Yes
}

fn outputs(machine: &Machine, word: &str) -> Vec<String> {
    let listed = machine.run(&machine.split(word).unwrap(), 10, &budget()).unwrap();
    assert!(listed.complete && listed.fresh_symbols.is_empty());
    listed.outputs.iter().map(|found| found.output.concat()).collect()
}

#[test]
fn machines_are_compared() {
    let [steady, eager, given] = ["steady", "eager", "steady-to-eager"].map(machine);
    for (tolerance, verdict) in [
        (Tolerance::Any, Verdict::Yes),
        (Tolerance::Origin, Verdict::No),
        (Tolerance::Delay(1), Verdict::Yes),
        (Tolerance::Lag(0), Verdict::No),
        (Tolerance::Traversal(1), Verdict::Yes),
        (Tolerance::UpTo(&given), Verdict::Yes),
    ] {
        assert_eq!(ask(Query::subset(&eager, &steady, tolerance)).verdict, verdict, "{tolerance:?}");
    }
    let [original, faulty] = ["original", "faulty"].map(machine);
    let answer = ask(Query::equiv(&faulty, &original, Tolerance::Any));
    assert_eq!((answer.verdict, answer.reason), (Verdict::No, Some(Reason::Pair)));
    let Some(Witness::Mismatch(found)) = answer.witness else { panic!("{:?}", answer.witness) };
    assert_eq!((found.side, found.needs, found.origins.len()), (Side::Right, None, found.output.len()));
    assert_eq!([found.input.concat(), found.output.concat()], ["flies", "fly<v><p3>"]);
    assert_eq!(found.other.outputs[0].output.concat(), "fly<n><pl>");
    assert_eq!((answer.stats.sizes.len(), answer.stats.encoding), (2, "native"));
}

#[test]
fn resynchronizers_are_found_applied_and_translated() -> Result<(), Error> {
    let [steady, eager, phases, given] = ["steady", "eager", "two-phases", "steady-to-eager"].map(machine);
    let answer = ask(Query::synth(&steady, &eager, Class::Rational));
    assert_eq!((answer.verdict, answer.delay, answer.delay_at_most), (Verdict::Yes, Some(1), None));
    let found = answer.resynchronizer.unwrap();
    let translated = found.translate(&budget())?;
    assert_eq!(
        (translated.kind(), translated.classify(&budget()).bound),
        ("regular-resynchronizer", Some(1))
    );
    for resynchronizer in [&found, &translated] {
        assert_eq!(
            ask(Query::subset(&steady, &eager, Tolerance::UpTo(resynchronizer))).verdict,
            Verdict::Yes
        );
    }
    assert!(has_same_origins(&given.apply(&steady, &budget())?, &eager));

    let answer = ask(Query::synth(&steady, &phases, Class::Rational));
    let Some(Witness::Family(family)) = answer.witness else { panic!("{answer:?}") };
    assert_eq!(
        (answer.reason, family.side, family.measure),
        (Some(Reason::Unbounded), Some(Side::Left), "lag")
    );
    assert!(family.parts.iter().any(|part| part.pump) && family.needs.is_sorted_by_key(|(_, bound)| bound));

    let [forwards, backwards] = ["forwards", "backwards"].map(machine);
    assert_eq!(ask(Query::synth(&forwards, &backwards, Class::Regular)).verdict, Verdict::No);
    assert_eq!(ask(Query::synth(&forwards, &backwards, Class::Parikh)).verdict, Verdict::Yes);
    Ok(())
}

#[test]
fn machines_with_counters_are_asked_run_and_reduced() -> Result<(), Error> {
    let [balanced, island, far, saw, climber] = ["balanced", "island", "far", "saw", "climber"].map(machine);
    assert_eq!(ask(Query::nonempty(&island)).reason, Some(Reason::Empty));
    let Some(Witness::Word(word)) = ask(Query::nonempty(&far)).witness else { panic!("no word") };
    let lengths = word.stretches.iter().map(|stretch| stretch.times * stretch.input.len() as u128);
    assert_eq!((lengths.sum::<u128>(), word.sum.as_deref()), (100_000_001, Some(&[0][..])));
    assert_eq!(word.letters().take(2).collect::<Vec<&String>>(), ["a", "a"]);

    let Some(Witness::Cycles(found)) = ask(Query::regular(&balanced)).witness else { panic!("no cycles") };
    assert_eq!(found.cycles.iter().map(|cycle| cycle.weight[0] * cycle.times as i128).sum::<i128>(), 0);
    assert!(!found.tipping.is_empty());
    assert_eq!(ask(Query::regular(&island)).nfa.unwrap().kind(), "parikh");
    assert_eq!(ask(Query::bounded(&saw)).bound, Some(3));

    assert!(saw.has_counters() && !machine("steady").has_counters());
    let trace = saw.trace(&["a", "a"], 10, &budget())?;
    assert_eq!((trace.accepted, trace.bound, trace.complete), (Some(true), Some(2), true));
    let last = trace.configurations.last().unwrap();
    assert_eq!((last.state.as_str(), last.read, &last.counters[..]), ("r", Some(2), &[2][..]));
    assert_eq!(balanced.trace(&["a", "b"], 10, &budget())?.sum, Some(vec![0]));

    assert_eq!(Machine::reduce(&[&climber], &budget())?[0].kind(), "oca");
    let pair = Machine::reduce(&[&machine("blink")], &budget())?;
    assert_eq!(ask(Query::synth(&pair[0], &pair[1], Class::Rational)).verdict, Verdict::Yes);
    Ok(())
}

#[test]
fn each_false_property_has_its_evidence() {
    let evidence = |name: &str, property: Property| {
        let mut result = machine(name).classify(&budget());
        assert_eq!((result.verdict, result.properties[&property]), (None, Some(false)), "{name}");
        result.witnesses.remove(&property).unwrap()
    };
    assert!(matches!(evidence("reverse", Property::OneWay), Evidence::State { state } if state == "back"));
    assert!(matches!(evidence("at-first", Property::RealTime), Evidence::Family { family }
        if family.iter().any(|part| part.pump)));
    assert!(matches!(evidence("choice", Property::Functional), Evidence::Runs { input, runs: [one, other] }
        if !input.is_empty() && one.written != other.written));
    assert!(
        matches!(evidence("choice", Property::FiniteValued), Evidence::Pattern { pattern: 1..=3, states, parts }
        if states == ["p", "p"] && !parts.is_empty())
    );
    assert!(
        matches!(evidence("ambiguous", Property::Unambiguous), Evidence::Word { input } if input == ["a"])
    );
    assert!(matches!(evidence("lossy", Property::PreservesOutput), Evidence::Change { source, target }
        if source.len() > target.len()));
    assert!(matches!(evidence("anywhere-to-last", Property::Bounded), Evidence::Sources { family, .. }
        if family.iter().any(|part| part.target.is_some())));

    let result = machine("steady-to-eager").classify(&budget());
    assert_eq!((result.kind, result.size.unwrap().states), ("rational-resynchronizer", 4));
    assert_eq!((result.lag.unwrap()["D"], result.output_lag.unwrap()["D"]), (1, -1));
}

#[test]
fn machines_are_built_written_and_read() -> Result<(), Error> {
    let mut builder = TransducerBuilder::default();
    builder.initial("forth")?.left_reading("back")?.accepting("done", &[])?;
    builder.transition("forth", Some("a"), &[], "forth")?.transition("forth", Some("⊣"), &[], "back")?;
    builder.transition("back", Some("a"), &["a"], "back")?.transition("back", Some("⊢"), &[], "done")?;
    builder.transition("done", Some("a"), &[], "done")?;
    let built = builder.build(&budget())?;
    assert!(built.is_two_way() && has_same_origins(&built, &machine("backwards")));
    assert_eq!(built.run(&["a", "a"], 1, &budget())?.outputs[0].origins, [2, 1]);

    let steady = machine("steady");
    assert!(!steady.is_two_way() && steady.warnings().is_empty());
    for format in [Format::Json, Format::Text, Format::Att(Dialect::Hfst)] {
        assert!(has_same_origins(&read(&steady.write(format, &budget())?), &steady), "{format:?}");
    }
    assert!(steady.write(Format::SymbolTable, &budget())?.starts_with("<eps>\t0\n"));
    assert_eq!(serde_json::to_value(&steady).unwrap(), json(&steady.write(Format::Json, &budget())?));
    Ok(())
}

#[test]
fn options_settle_the_files_of_toolkits() -> Result<(), Error> {
    let load = |name: &str, set: fn(&mut ReadOptions)| {
        let mut options = ReadOptions::default();
        set(&mut options);
        options.load(saved(&format!("machines/{name}.att")), &budget()).unwrap()
    };
    assert_eq!(outputs(&load("space", |options| options.dialect = Some(Dialect::Foma)), "a"), ["@_SPACE_@"]);
    assert_eq!(outputs(&load("sections", |options| options.section = Some(2)), "a"), ["y"]);
    assert_eq!(outputs(&load("acceptor", |options| options.is_acceptor = true), "a"), ["a"]);
    assert_eq!(outputs(&load("ragged", |options| options.has_ragged_columns = true), "abc"), ["bd"]);
    assert_eq!(outputs(&load("flags", |options| options.has_plain_flags = true), "@P.F.V@a"), ["@P.F.V@b"]);
    assert_eq!(load("weights", |_| {}).warnings().len(), 1);

    let [input, output] = ["machines/in.syms", "machines/out.syms"].map(saved);
    let options = ReadOptions::default().with_tables(Some(&input), Some(&output), &budget())?;
    assert_eq!(outputs(&options.read(&b"0\t1\t1\t1\n1\n"[..], "numbers", &budget())?, "a"), ["b"]);
    Ok(())
}

#[test]
fn errors_tell_their_kind_and_place() {
    let error = Machine::read(&b"initial p\np -> p : a | (b"[..], "typed", &budget()).unwrap_err();
    assert_eq!((error.kind, error.file.as_deref(), error.line), (ErrorKind::Syntax, Some("typed"), Some(2)));
    assert!(error.to_string().starts_with(&format!("typed:2:{}: {}", error.column.unwrap(), error.message)));
    let error = Query::regular(&machine("ambiguous")).answer(&budget()).unwrap_err();
    assert_eq!((error.kind, error.input.unwrap().concat()), (ErrorKind::Ambiguous, "a".to_owned()));
    assert_eq!(Error::new(ErrorKind::Usage, "why").in_file("mine").to_string(), "mine: why");
}

#[test]
fn a_budget_limits_and_directs_the_work() -> Result<(), Error> {
    let [saw, island] = ["saw", "island"].map(machine);
    let cancelled = Budget::unlimited();
    cancelled.canceller().cancel();
    for spent in [cancelled, Budget::unlimited().with_timeout(Duration::ZERO)] {
        let answer = Query::bounded(&saw).answer(&spent)?;
        assert!(matches!((answer.verdict, answer.reason), (Verdict::Unknown, Some(Reason::Unknown(_)))));
        assert!(!spent.progress().contains('\n'));
    }
    let folder = tempfile::tempdir().unwrap();
    let queries = folder.path().join("queries");
    let directed = budget().with_memory(1 << 40).with_encoding(Encoding::Ilp).with_dump(&queries)?;
    let answer = Query::nonempty(&island).answer(&directed)?;
    assert_eq!((answer.verdict, answer.stats.encoding), (Verdict::No, "ilp"));
    assert!(answer.stats.solver_calls > 0 && queries.join("query-00001.lp").is_file());
    Ok(())
}

#[test]
fn answers_are_certified() -> Result<(), Error> {
    let [steady, eager] = ["steady", "eager"].map(machine);
    let query = Query::synth(&steady, &eager, Class::Rational);
    let written = serde_json::to_vec(&query.certify(&ask(query), &budget())?).unwrap();
    let rewritten = serde_json::to_vec(&serde_json::from_slice::<Certificate>(&written).unwrap()).unwrap();
    let result = verify(&rewritten, &[&steady, &eager], &budget())?;
    assert_eq!((result.verdict, result.claim.is_some(), result.reason), (Verdict::Yes, true, None));
    let result = verify(&written, &[&eager, &steady], &budget())?;
    assert_eq!((result.verdict, result.reason.is_some()), (Verdict::No, true));
    Ok(())
}

#[test]
fn pictures_are_drawn() -> Result<(), Error> {
    let pair = ["steady", "eager"].map(machine);
    let input = pair[0].split("aa")?;
    for subject in [Subject::Machine(&pair[0]), Subject::Origins(&pair, &input), Subject::Run(&pair, &input)]
    {
        for (notation, mark) in
            [(Notation::Svg, "<svg"), (Notation::Dot, "graph"), (Notation::Tikz, "\\begin{tikzpicture}")]
        {
            assert!(picture(subject, notation, &budget())?.contains(mark), "{subject:?} as {notation:?}");
        }
    }
    let answer = ask(Query::equiv(&pair[0], &pair[1], Tolerance::Origin));
    let html = page("My heading", pair.each_ref(), Tolerance::Origin, &answer, &budget());
    assert!(html.contains("My heading") && html.contains("<svg"));
    Ok(())
}

/// What the release ff111ef added.
mod ff111ef {
    use resync::draw::diff_page;
    use resync::{Cause, Count, DiffOptions, Inputs, Labels, Tape};

    use super::*;

    fn att(name: &str) -> Machine {
        Machine::load(saved(&format!("machines/{name}.att")), &budget()).unwrap()
    }

    #[test]
    fn differences_are_listed_and_left_out() -> Result<(), Error> {
        let [original, faulty] = ["original", "faulty"].map(machine);
        let (pair, mut options) = ([&original, &faulty], DiffOptions::default());
        options.builds_left_only = true;
        let diff = original.diff(&faulty, options, &budget())?;
        assert_eq!(
            (diff.verdict, diff.complete, diff.counts.inputs),
            (Verdict::No, true, Some(Count::Exactly(1)))
        );
        assert_eq!(diff.differences[0].left_only[0].concat(), "fly<v><p3>");
        assert_eq!(outputs(diff.left_only.as_ref().unwrap(), "flies"), ["fly<v><p3>"]);
        assert!(diff.describe(pair, Tolerance::Any, false).contains("flies"));
        assert!(diff_page(&diff, pair, Tolerance::Any).contains("<html"));

        let verdict = |[left, right]: [Machine; 2]| ask(Query::equiv(&left, &right, Tolerance::Any)).verdict;
        let listed = ReadOptions::default().read_inputs(&b"flies\n"[..], "list", &budget())?;
        assert_eq!(verdict(listed.except(pair, &budget())?), Verdict::Yes);
        assert_eq!(verdict(Inputs::from_iter(["flies"]).only(pair, &budget())?), Verdict::No);
        assert_eq!(verdict(Inputs::from(machine("steady")).only(pair, &budget())?), Verdict::Yes);
        Ok(())
    }

    #[test]
    fn machines_are_composed_inverted_and_projected() -> Result<(), Error> {
        let [escape, unescape, steady] = ["escape", "unescape", "steady"].map(machine);
        assert_eq!(outputs(&escape.compose(&unescape, &budget())?, "a<"), ["a<"]);
        assert_eq!(outputs(&steady.invert(&budget())?, "bb"), ["aa"]);
        assert_eq!(outputs(&steady.project(Tape::Input, &budget())?, "aa"), ["aa"]);
        assert_eq!(outputs(&steady.project(Tape::Output, &budget())?, "bb"), ["bb"]);
        Ok(())
    }

    #[test]
    fn weights_are_compared_listed_and_written() -> Result<(), Error> {
        let [light, heavy] = ["light", "heavy"].map(att);
        let answer = ask(Query::subset(&light, &heavy, Tolerance::Weights(0.0)));
        assert_eq!(answer.reason, Some(Reason::Weight));
        let Some(Witness::Mismatch(found)) = answer.witness else { panic!("{answer:?}") };
        assert!(found.weights.is_some_and(|weights| weights.left < weights.right));
        assert_eq!(ask(Query::equiv(&light, &heavy, Tolerance::Best(0.0))).verdict, Verdict::No);
        let rewritten = read(&heavy.write_with_weights(Format::Text, &budget())?);
        assert_eq!(rewritten.run_lightest(&["a"], 1, &budget())?.outputs[0].weight, Some(1.5));
        Ok(())
    }

    #[test]
    fn answers_are_described_and_tell_their_cause() -> Result<(), Error> {
        let [steady, eager, settings] = ["steady", "eager", "settings"].map(machine);
        let query = Query::synth_by_default(&steady, &eager);
        assert!(
            query.describe(&query.answer(&Budget::default().beyond_present_memory())?).starts_with("Yes")
        );
        assert_eq!(query.answer(&budget().with_timeout(Duration::ZERO))?.cause, Some(Cause::Time));
        let Some(Witness::Words(found)) = ask(Query::nonempty(&settings)).witness else { panic!("no words") };
        assert!(!found.words.is_empty() && !found.runs.is_empty() && !found.values.is_empty());
        Ok(())
    }

    #[test]
    fn symbols_are_respelled() -> Result<(), Error> {
        let mut options = ReadOptions::default();
        (options.epsilons, options.ignored) = (vec!["EPS".to_owned()], vec!["<n>".to_owned()]);
        options.splits_symbols = true;
        let tagged = options.load(saved("machines/tagged.att"), &budget())?;
        assert_eq!(tagged.run(&["a"], 1, &budget())?.outputs[0].output, ["x", "y"]);

        let options =
            ReadOptions::default().with_tables_from_text(Some("a\t1\n"), Some("b\t1\n"), &budget())?;
        assert_eq!(outputs(&options.read(&b"0\t1\t1\t1\n1\n"[..], "numbers", &budget())?, "a"), ["b"]);
        assert_eq!(Labels::Bytes.word("é"), ["195", "169"]);
        assert_eq!(Labels::Unicode.text(&["233".to_owned()]), "é");
        Ok(())
    }
}
