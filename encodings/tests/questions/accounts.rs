//! What `Usage` and `Dump` tell of the solvers' work.

use std::time::Instant;

use resync_encodings::{Dump, Encoding, Network, Solvers, Unrolling, zero_run};

use crate::{flower, has_z3, unlimited};

/// The encoding named, and whether a solver was called.
fn account(network: &Network, mut solvers: Solvers) -> (Option<Encoding>, bool) {
    let _ = zero_run(network, &mut solvers);
    (solvers.usage.encoding, solvers.usage.calls > 0)
}

#[test]
fn a_solver_that_was_not_called_is_not_named() {
    let odd = flower(&[[2], [-2]], [1]);
    assert_eq!(account(&odd, unlimited(Encoding::Ilp)), (None, false));
    assert_eq!(account(&odd, unlimited(Encoding::Auto)), (Some(Encoding::Native), false));
    for &encoding in Encoding::ALL.iter().filter(|encoding| encoding.is_solver()) {
        let too_late = Solvers::new(encoding, None, Some(Instant::now()), &|| false);
        assert_eq!(
            account(&odd, too_late),
            (encoding.finds_invariants().then_some(Encoding::Native), false),
            "{encoding:?}"
        );
        let mut solvers = unlimited(encoding);
        drop(Unrolling::<()>::new(&mut solvers));
        assert_eq!(solvers.usage.encoding, None, "{encoding:?}");
    }
}

#[test]
fn the_solver_that_was_called_is_named() {
    let easy = flower(&[[2]], [-2]);
    for encoding in [Encoding::Eager, Encoding::Lazy, Encoding::Ilp, Encoding::Sat] {
        let is_built = has_z3() || matches!(encoding, Encoding::Ilp | Encoding::Sat);
        assert_eq!(account(&easy, unlimited(encoding)), (is_built.then_some(encoding), is_built));
    }
    let beyond_floats = flower(&[[1 << 40], [-1]], [-1]);
    assert_eq!(
        account(&beyond_floats, unlimited(Encoding::Ilp)),
        (has_z3().then_some(Encoding::Lazy), has_z3())
    );

    // `auto` prunes with a linear program, and native work after it does not hide that.
    let mut solvers = unlimited(Encoding::Auto);
    zero_run(&flower(&[[1, 0], [0, 1]], [1, 1]), &mut solvers).unwrap();
    assert_eq!(account(&easy, solvers), (Some(Encoding::Ilp), true));
}

#[test]
fn a_dump_in_memory_keeps_the_unsatisfiable_smt_queries_as_files_have_them() {
    let folder = tempfile::tempdir().unwrap();
    let dumps = [Dump::in_memory(), Dump::new(folder.path().to_owned()).unwrap()];
    for (dump, encoding, exit) in itertools::iproduct!(&dumps, [Encoding::Lazy, Encoding::Ilp], [1, -1, 2]) {
        let _ = zero_run(&flower(&[[1]], [exit]), &mut Solvers::new(encoding, Some(dump), None, &|| false));
    }
    let file =
        |number| std::fs::read_to_string(folder.path().join(format!("query-0000{number}.smt2"))).unwrap();
    let expected = if has_z3() { vec![file(1), file(3)] } else { Vec::new() };
    assert!(expected.iter().all(|query| query.ends_with("(check-sat)\n; answer: unsat\n")));
    assert_eq!(dumps.map(|dump| dump.unsatisfiable()), [expected, Vec::new()]);
}
