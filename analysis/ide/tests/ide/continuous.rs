//! The bounds for CTMCs, against closed forms.

use proptest::prelude::*;

use crate::fixture::{Fixture, is_within};
use crate::random;

/// From 0.001 to 900, as it is written and as a number.
fn magnitude() -> impl Strategy<Value = f64> {
    (1..10, -3..3).prop_map(|(digit, exponent)| format!("{digit}e{exponent}").parse().unwrap())
}

fn assert_values(model: &str, cases: &[(String, f64)]) {
    // Doubles lose the smallest values, so these are no yardstick.
    let cases: Vec<_> = cases.iter().filter(|case| case.1 > 1e-200).collect();
    let properties: String = cases.iter().map(|case| format!("{}\n", case.0)).collect();
    let values = Fixture::new(model, &properties).values();
    assert_eq!(values.len(), cases.len());
    for ((property, value), bounds) in cases.into_iter().zip(values) {
        assert!(is_within(bounds, *value), "{property} is {value}, outside {bounds:?}, in\n{model}");
        assert!(bounds.upper - bounds.lower <= 2.1e-6 * value, "{property}: {bounds:?}");
    }
}

/// `1 - e^-x`
fn risen(x: f64) -> f64 {
    -(-x).exp_m1()
}

/// The integral of [`risen`], by its series where the closed form would cancel.
fn risen_in_all(x: f64) -> f64 {
    let term = |last: &mut f64, k: i32| Some(std::mem::replace(last, *last * -x / f64::from(k)));
    if x < 0.5 { (3..30).scan(x * x / 2.0, term).sum() } else { x - risen(x) }
}

fn poisson(mean: f64, count: usize) -> f64 {
    (1..=count).fold((-mean).exp(), |mass, k| mass * mean / k as f64)
}

#[test]
fn a_part_that_fails_and_is_repaired_meets_every_form_of_time_bound() {
    random::check(120, [magnitude(), magnitude(), magnitude(), magnitude()], |[fail, mend, t, more]| {
        let model = format!(
            "ctmc module m down : bool; [fail] !down -> {fail}:(down'=true); [] down -> {mend}:(down'=false); endmodule
            rewards \"down\" down : 1; endrewards rewards \"failures\" [fail] true : 1; endrewards
            rewards \"time\" true : 1; endrewards"
        );
        let (both, window) = (fail + mend, format!("[{t},{t}+{more}]"));
        let (down, downtime) = (fail / both * risen(both * t), fail / both * risen_in_all(both * t) / both);
        let (up, uptime) =
            ((mend + fail * (-both * t).exp()) / both, mend / both * t + fail / both * risen(both * t) / both);
        let cases = [
            (format!("P=? [ F<={t} down ]"), risen(fail * t)),
            (format!("P=? [ F<{t} down ]"), risen(fail * t)),
            (format!("P=? [ G<={t} !down ]"), (-fail * t).exp()),
            (format!("P=? [ F={t} down ]"), down),
            (format!("P=? [ F{window} down ]"), down + up * risen(fail * more)),
            (format!("P=? [ G{window} !down ]"), up * (-fail * more).exp()),
            (format!("P=? [ !down U{window} down ]"), (-fail * t).exp() * risen(fail * more)),
            (format!("P=? [ !down U>={t} down ]"), (-fail * t).exp()),
            (format!("R{{\"down\"}}=? [ I={t} ]"), down),
            (format!("R{{\"down\"}}=? [ C<={t} ]"), downtime),
            (format!("R{{\"failures\"}}=? [ C<={t} ]"), fail * uptime),
            ("R{\"time\"}=? [ F down ]".to_owned(), 1.0 / fail),
            ("S=? [ down ]".to_owned(), fail / both),
            ("R{\"failures\"}=? [ S ]".to_owned(), fail * mend / both),
        ];
        assert_values(&model, &cases);
    });
}

#[test]
fn arrivals_follow_poissons_law_whether_or_not_their_count_is_bounded() {
    random::check(60, (magnitude(), 1..400, 1..40usize, any::<bool>()), |(rate, tenths, count, is_bounded)| {
        let (mean, t) = (f64::from(tenths) / 10.0, format!("({tenths}/10/{rate})"));
        let (range, guard) = if is_bounded { ("[0..40]", "n<40") } else { ("int", "true") };
        let model = format!("ctmc module m n : {range} init 0; [] {guard} -> {rate}:(n'=n+1); endmodule");
        let engine = if is_bounded { "" } else { "//@ engine: unfold\n" };
        let cases = [
            (format!("{engine}P=? [ F<={t} n={count} ]"), (count..400).map(|k| poisson(mean, k)).sum()),
            (format!("{engine}P=? [ F={t} n={} ]", count - 1), poisson(mean, count - 1)),
        ];
        assert_values(&model, &cases);
    });
}

#[test]
fn a_queue_settles_into_its_geometric_distribution() {
    random::check(60, (magnitude(), magnitude(), 1..30), |(arrive, serve, room)| {
        let model = format!(
            "ctmc module m n : [0..{room}]; [] n<{room} -> {arrive}:(n'=n+1); [] n>0 -> {serve}:(n'=n-1); endmodule
            rewards true : n; endrewards"
        );
        let weight = |n: i32| (arrive / serve).powi(n);
        let total: f64 = (0..=room).map(weight).sum();
        let cases = [
            (format!("S=? [ n={room} ]"), weight(room) / total),
            ("R=? [ S ]".to_owned(), (0..=room).map(|n| f64::from(n) * weight(n)).sum::<f64>() / total),
        ];
        assert_values(&model, &cases);
    });
}

#[test]
fn rates_that_lie_fifteen_orders_apart_do_not_hang() {
    let model = "ctmc module m tick : bool; dead : bool;
        [] true -> 1e9:(tick'=!tick); [] !dead -> 1e-6:(dead'=true); endmodule rewards dead : 1; endrewards";
    let cases = [("P=? [ F<=1e6 dead ]", risen(1.0)), ("R=? [ C<=1e6 ]", 1e6 * risen_in_all(1.0))];
    assert_values(model, &cases.map(|(property, value)| (property.to_owned(), value)));
}

#[test]
fn a_reward_over_a_rate_may_overflow() {
    let model = "ctmc module m s : bool; [] !s -> 1e-10:(s'=true); endmodule rewards !s : 1e299; endrewards";
    assert_values(model, &[("R=? [ C<=1 ]".to_owned(), 1e299 * (risen(1e-10) / 1e-10))]);
}

#[test]
fn a_tie_below_a_time_bound_is_decided_in_fractions() {
    let model = "ctmc module m s : [0..3]; [] s=0 -> 1:(s'=1); [] s=1 -> 1:(s'=2) + 1:(s'=3); endmodule";
    assert_values(model, &[("P=? [ F<=1 P>=0.5 [ X s=2 ] ]".to_owned(), risen(1.0))]);
}

#[test]
fn rewards_without_bound_keep_the_lower_bound_that_unfolding_proves() {
    let model = "ctmc module m n : int init 0; [] true -> 1:(n'=n+1); endmodule rewards true : n; endrewards";
    let fixture = Fixture::new(model, "//! engine: unfold\nR=? [ I=1 ]\nR>0.9 [ I=1 ]");
    let hints = fixture.hints();
    assert!(hints[0] == "? [0.999999, ∞]" && hints[1].starts_with("✓ [0.99"), "{hints:?}");
    assert!(fixture.diagnostics(fixture.properties).contains("only a lower bound is proved"));
}
