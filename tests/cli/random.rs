//! How many random cases a property test tries. `STOCKROOM_TEST_ROUNDS` multiplies them, as in `.ci/run`.

use proptest::test_runner::{Config, RngSeed};

pub(crate) fn seeded(seed: u64, cases: u32) -> Config {
    let rounds: u32 = std::env::var("STOCKROOM_TEST_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    let (cases, rng_seed) = (cases * rounds, RngSeed::Fixed(seed));
    Config { cases, rng_seed, failure_persistence: None, max_shrink_iters: 200, ..Config::default() }
}
