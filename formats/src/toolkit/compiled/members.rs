//! `FILE:NAME` picks one of the machines in a file. A file of several, with no name, lists them.

use itertools::Itertools;
use resync_machines::text::{clipped, printable, quoted};
use resync_machines::{Error, ErrorKind};

use crate::{ReadOptions, syntax};

const MOST_LISTED: usize = 200;
const LONGEST_LISTED: usize = 200;

/// The `wanted` one of `members`, or the only one.
pub fn pick<T>(mut members: Vec<(String, T)>, wanted: Option<&str>) -> Result<T, Error> {
    let matches = members.iter().positions(|(name, _)| wanted.is_none_or(|wanted| wanted == name));
    let problem = match (matches.at_most_one().map_err(Iterator::count), wanted) {
        (Ok(Some(index)), _) => return Ok(members.swap_remove(index).1),
        _ if members.is_empty() => return Err(syntax("this archive is empty")),
        (Ok(None), Some(name)) => format!("it has no member {}; it has", quoted(name)),
        (Err(count), Some(name)) => format!("{count} of its members are called {}; it has", quoted(name)),
        (_, None) => format!("it holds {} members, so name one as FILE:NAME; it has", members.len()),
    };
    let shown = |(name, _): &(String, T)| format!("`{}`", printable(&clipped(name, LONGEST_LISTED)));
    let mut names = members.iter().take(MOST_LISTED).map(shown).join(", ");
    if members.len() > MOST_LISTED {
        names += &format!(" and {} more", members.len() - MOST_LISTED);
    }
    Err(Error::new(ErrorKind::Usage, format!("{problem} {names}")))
}

/// For files whose members are alternatives: all of them, unless one is `wanted`.
pub fn all_or_one<T>(members: Vec<(String, T)>, wanted: Option<&str>) -> Result<Vec<T>, Error> {
    match wanted {
        Some(_) => Ok(vec![pick(members, wanted)?]),
        None => Ok(members.into_iter().map(|(_, member)| member).collect()),
    }
}

pub fn refuse_member(options: &ReadOptions) -> Result<(), Error> {
    options.member.map_or(Ok(()), |name| {
        Err(Error::new(
            ErrorKind::Usage,
            format!("the file is no archive, so it has no member {}", quoted(name)),
        ))
    })
}
