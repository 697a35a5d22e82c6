//! Data structures and graph algorithms that know no kind of machine.

pub mod graph;
pub mod minimal;
pub mod sorted;

/// A set that numbers its members in order of arrival.
pub type Interner<T> = indexmap::IndexSet<T, hashbrown::DefaultHashBuilder>;

/// All that `next` reaches from `starts`, nearest first.
pub fn closure<T: Eq + std::hash::Hash, I: IntoIterator<Item = T>>(
    starts: impl IntoIterator<Item = T>,
    mut next: impl FnMut(&T) -> I,
) -> Interner<T> {
    let (mut reached, mut done): (Interner<T>, _) = (starts.into_iter().collect(), 0);
    while let Some(item) = reached.get_index(done) {
        let found = next(item);
        reached.extend(found);
        done += 1;
    }
    reached
}
