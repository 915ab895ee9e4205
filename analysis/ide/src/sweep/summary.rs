//! A series in a few words, such as "holds for N ≤ 6". They speak of the points that were checked, and of no others.

use probity_checks::Verdict;
use probity_model::Bounds;

use super::{Point, Series};
use crate::report::numbers::{counted, grouped};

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
        format!("{}{}", mark.map_or("", |it| it.1), parts.join("; "))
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
        let valued = self.points.iter().flatten().filter(|point| point.verdict == Verdict::Value);
        let all: Vec<(Bounds, &str)> = valued.filter_map(|it| Some((it.bounds?, it.summary.as_str()))).collect();
        let least = all.iter().min_by(|a, b| a.0.lower.total_cmp(&b.0.lower))?.1.split(" to ").next()?;
        let most = all.iter().max_by(|a, b| a.0.upper.total_cmp(&b.0.upper))?.1.rsplit(" to ").next()?;
        let [least, most] = [least, most].map(|text| text.rsplit(['=', '≈']).next().unwrap_or(text).trim());
        let is_always = |test: fn(Bounds, Bounds) -> bool| {
            all.len() == self.points.len() && all.windows(2).all(|it| test(it[0].0, it[1].0))
        };
        Some(match &self.axes[..] {
            _ if least == most && all.len() == self.points.len() => {
                format!("= {least} at all {}", counted(all.len(), "point"))
            }
            _ if least == most => format!("= {least} at {}", counted(all.len(), "point")),
            [(name, _)] if is_always(|a, b| a.upper < b.lower) => format!("= {least} to {most}, rising with {name}"),
            [(name, _)] if is_always(|a, b| a.lower > b.upper) => format!("= {most} to {least}, falling with {name}"),
            _ => format!("= {least} to {most} over {}", counted(all.len(), "point")),
        })
    }
}

fn is_decided(point: &Option<Point>) -> bool {
    point.as_ref().is_some_and(|point| matches!(point.verdict, Verdict::Holds | Verdict::Violated))
}
