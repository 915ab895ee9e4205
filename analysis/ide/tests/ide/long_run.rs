//! Steady states of random chains, against a high power of their matrix.

use proptest::prelude::*;

use crate::fixture::{Fixture, is_within};
use crate::random;

const STATES: usize = 7;
type Square = [[f64; STATES]; STATES];

fn squared(matrix: Square) -> Square {
    matrix.map(|row| {
        let row: [f64; STATES] = std::array::from_fn(|to| (0..STATES).map(|via| row[via] * matrix[via][to]).sum());
        row.map(|entry| entry / row.iter().sum::<f64>())
    })
}

#[test]
fn the_long_run_is_that_of_the_lazy_chain_with_any_periods_and_bottom_components() {
    let rows = prop::collection::vec(prop::collection::vec((0..STATES, 1..5u32), 1..3), STATES);
    random::check(300, (rows, 0..STATES, any::<bool>()), |(rows, limit, has_rates)| {
        let (mut commands, mut lazy) = (String::new(), Square::default());
        for (from, row) in rows.iter().enumerate() {
            let total = if has_rates { 1 } else { row.iter().map(|entry| entry.1).sum() };
            let branches: Vec<String> = row.iter().map(|(to, weight)| format!("{weight}/{total}:(s'={to})")).collect();
            commands += &format!("[] s={from} -> {};\n", branches.join(" + "));
            // Waiting a while in each state changes no average, and ends all periods.
            lazy[from][from] = 1.0;
            for &(to, weight) in row {
                lazy[from][to] += f64::from(weight) / f64::from(total) / 16.0;
                lazy[from][from] -= f64::from(weight) / f64::from(total) / 16.0;
            }
        }
        let kind = if has_rates { "ctmc" } else { "dtmc" };
        let model = format!("{kind} module m s : [0..{STATES}];\n{commands}endmodule rewards true : s; endrewards");
        let settled = (0..60).fold(lazy, |matrix, _| squared(matrix))[0];
        let expected = [settled[..=limit].iter().sum(), (0..STATES).map(|s| s as f64 * settled[s]).sum()];
        let values = Fixture::new(&model, &format!("S=? [ s<={limit} ]\nR=? [ S ]")).values();
        assert!(is_within(values[0], expected[0]) && is_within(values[1], expected[1]), "{values:?} {expected:?}");
    });
}
