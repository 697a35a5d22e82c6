//! The questions, asked through the public interface.

mod accounts;
mod constraints;
mod magnitudes;
mod stopping;
mod systems;

use resync_encodings::{Encoding, GOAL, Network, SOURCE, Solvers};

fn has_z3() -> bool {
    resync_encodings::z3::version().is_some()
}

fn unlimited(encoding: Encoding) -> Solvers<'static> {
    Solvers::new(encoding, None, None, &|| false)
}

/// One state with these loops, which is left with the weight `exit`.
fn flower<const N: usize>(loops: &[[i128; N]], exit: [i128; N]) -> Network {
    let mut network = Network::new(N);
    network.add(SOURCE, 2, []);
    loops.iter().for_each(|&weight| _ = network.add(2, 2, weight));
    network.add(2, GOAL, exit);
    network
}

/// Xorshift, from a seed that is not zero.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 16) as usize % bound
    }
}
