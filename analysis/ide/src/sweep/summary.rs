//! A series in a few words, such as "holds for N ≤ 6". They speak of the points that were checked, and of no others.

use probity_checks::Verdict;
use probity_engine::logic::Range;
use probity_model::{Comparison, Real, Truth};

use super::{Point, Series};
use crate::report::numbers::{counted, equated, from_to, grouped};

/// More stretches of one verdict than this are only counted.
const MOST_STRETCHES: usize = 3;

impl Series {
    pub fn summary(&self) -> String {
        let has = |verdict| self.points.iter().flatten().any(|point| point.verdict == verdict);
        let mut parts = Vec::from_iter(self.values());
        parts.extend(has(Verdict::Holds).then(|| self.clause(Verdict::Holds)));
        let is_implied = has(Verdict::Holds) && self.axes.len() == 1 && self.points.iter().all(is_decided);
        let others = [Verdict::Violated, Verdict::Inconsistent, Verdict::Unknown, Verdict::Unsupported, Verdict::Error];
        parts.extend(others.into_iter().filter(|&verdict| has(verdict) && !is_implied).map(|it| self.clause(it)));
        let (done, all) = self.progress();
        parts.extend((done < all).then(|| format!("{} not checked", counted(all - done, "point"))));
        let is_everywhere =
            |verdict| self.points.iter().all(|point| point.as_ref().is_some_and(|it| it.verdict == verdict));
        let mark = [(Verdict::Holds, "✓ "), (Verdict::Violated, "✗ ")].into_iter().find(|it| is_everywhere(it.0));
        self.with_range(format!("{}{}", mark.map_or("", |it| it.1), parts.join("; ")))
    }

    /// Adds the range to words such as `N ≥ 9`, which would otherwise speak of values that were not checked.
    pub fn with_range(&self, words: String) -> String {
        let ([(name, values)], true) = (&self.axes[..], words.contains(['≤', '≥'])) else { return words };
        let [first, second] = [0, 1].map(|place| values[place].clone().into_real());
        let step = second.plus(&first.negated()).ok().filter(|step| *step != Real::ONE);
        let step = step.map(|step| format!("{step}:")).unwrap_or_default();
        format!("{words} (of {name}={first}:{step}{})", values[values.len() - 1])
    }

    /// `holds for N ≤ 6`, `unknown at 3 of 20 points`
    pub fn clause(&self, verdict: Verdict) -> String {
        let is_it = |point: &Option<Point>| point.as_ref().is_some_and(|point| point.verdict == verdict);
        let (count, all) = (self.points.iter().filter(|point| is_it(point)).count(), self.points.len());
        let (mut stretches, mut start) = (Vec::new(), 0);
        for run in self.points.chunk_by(|a, b| is_it(a) == is_it(b)) {
            stretches.extend(is_it(&run[0]).then_some((start, start + run.len() - 1)));
            start += run.len();
        }
        let place = match &self.axes[..] {
            [(name, _)] if count == all && all == 2 => format!("for both values of {name}"),
            [(name, _)] if count == all => format!("for all {} of {name}", counted(all, "value")),
            [(name, values)] if stretches.len() <= MOST_STRETCHES => {
                let stretch = |&(first, last): &(usize, usize)| match (&values[first], &values[last]) {
                    (only, _) if first == last => format!("{name} = {only}"),
                    (_, high) if first == 0 => format!("{name} ≤ {high}"),
                    (low, _) if last + 1 == all => format!("{name} ≥ {low}"),
                    (low, high) => format!("{low} ≤ {name} ≤ {high}"),
                };
                format!("for {}", stretches.iter().map(stretch).collect::<Vec<_>>().join(" and "))
            }
            _ if count == all => format!("at all {}", counted(all, "point")),
            _ => format!("at {} of {}", grouped(count), counted(all, "point")),
        };
        format!("{} {place}", verdict.name())
    }

    /// `= 0.12 to 0.93, rising with N`
    fn values(&self) -> Option<String> {
        let valued = || self.points.iter().flatten().filter(|point| point.verdict == Verdict::Value);
        let ranges: Vec<&Range> = valued().filter_map(|point| point.range.as_ref()).collect();
        let precision = valued().next()?.precision;
        let least = ranges.iter().map(|range| range.least.clone()).reduce(|least, next| least.min(&next))?;
        let most = ranges.iter().map(|range| range.most.clone()).reduce(|most, next| most.max(&next))?;
        let upwards = equated(&from_to(&least, &most, precision, None));
        let downwards = equated(&from_to(&most, &least, precision, None));

        let is_whole = ranges.len() == self.points.len();
        let is_below = |low: &Range, high: &Range| low.most.compare(Comparison::Less, &high.least) == Truth::True;
        let is_rising = is_whole && ranges.windows(2).all(|pair| is_below(pair[0], pair[1]));
        let is_falling = is_whole && ranges.windows(2).all(|pair| is_below(pair[1], pair[0]));
        let points = counted(ranges.len(), "point");
        Some(match &self.axes[..] {
            [(name, _)] if is_rising => format!("{upwards}, rising with {name}"),
            [(name, _)] if is_falling => format!("{downwards}, falling with {name}"),
            _ if upwards != downwards => format!("{upwards} over {points}"),
            _ if is_whole => format!("{upwards} at all {points}"),
            _ => format!("{upwards} at {points}"),
        })
    }
}

fn is_decided(point: &Option<Point>) -> bool {
    point.as_ref().is_some_and(|point| matches!(point.verdict, Verdict::Holds | Verdict::Violated))
}
