//! A folder of pairs as a suite: `NAME/left.*` with `NAME/right.*`, or `NAME.left.*` with `NAME.right.*`.

use std::collections::BTreeMap;
use std::path::Path;

use resync::{Error, ErrorKind};

use super::failure;
use super::suite::Query;

const SIDES: [&str; 2] = ["left", "right"];
const VERDICT_BY_PREFIX: [(&str, &str); 2] = [("eq_", "yes"), ("ne_", "no")];

/// One question of equivalence for each pair, in the order of their names.
pub fn queries(folder: &Path) -> Result<Vec<Query>, Error> {
    let mut pairs: BTreeMap<String, [Vec<String>; 2]> = BTreeMap::new();
    for entry in entries(folder)? {
        let files = if folder.join(&entry).is_dir() {
            entries(&folder.join(&entry))?.iter().map(|file| format!("{entry}/{file}")).collect()
        } else {
            vec![entry]
        };
        for file in files {
            if let Some((name, side)) = pair_and_side(&file) {
                // The dot keeps a name that starts with `-` or `@` from meaning something else.
                pairs.entry(name.to_owned()).or_default()[side].push(format!("./{file}"));
            }
        }
    }
    let query = |(name, [left, right]): (String, [Vec<String>; 2])| {
        if left.len() != 1 || right.len() != 1 {
            let cause = format!("the pair {name:?} needs one file a side, but has {left:?} and {right:?}");
            return Err(failure(ErrorKind::Usage, folder, cause));
        }
        let expected = VERDICT_BY_PREFIX.iter().filter(|(prefix, _)| name.starts_with(prefix));
        let expect = expected.map(|&(_, verdict)| ("verdict".to_owned(), verdict.into())).collect();
        Ok(Query {
            name,
            args: [vec!["equiv".to_owned()], left, right].concat(),
            expect,
            machines: Vec::new(),
        })
    };
    pairs.into_iter().map(query).collect()
}

/// The names in a folder, but for hidden ones.
fn entries(folder: &Path) -> Result<Vec<String>, Error> {
    let name = |entry: std::fs::DirEntry| entry.file_name().to_string_lossy().into_owned();
    let names = folder.read_dir().and_then(|entries| entries.map(|entry| entry.map(name)).collect());
    let mut names: Vec<String> = names.map_err(|cause| failure(ErrorKind::Io, folder, cause))?;
    names.retain(|name| !name.starts_with('.'));
    names.sort_unstable();
    Ok(names)
}

fn pair_and_side(file: &str) -> Option<(&str, usize)> {
    let start_of_base = file.rfind('/').unwrap_or(0);
    let side_of = |rest: &str| SIDES.iter().position(|&side| rest.split('.').next() == Some(side));
    if let Some(side) = side_of(file).filter(|_| start_of_base == 0) {
        return Some((".", side));
    }
    let mut separators = file.match_indices(['/', '.']).filter(|&(at, _)| at >= start_of_base);
    separators.find_map(|(at, _)| Some((&file[..at], side_of(&file[at + 1..])?)))
}
