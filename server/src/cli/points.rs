//! Runs the points of a range of constants side by side, and gives their results in order.

use std::collections::VecDeque;

use probity_checks::{Limits, Reason};
use probity_engine::Stop;
use probity_engine::space::Scope;
use probity_ide::report::Report;
use probity_model::{Expr, Fingerprint};
use probity_semantics::{Check, Constants, lower};
use rustc_hash::{FxHashMap, FxHashSet};

use super::session::Session;

/// Every `count`th point, from the one at `first` on.
#[derive(Clone, Copy)]
pub struct Shard {
    first: usize,
    count: usize,
}

/// How many checks are started ahead of the one whose result is due.
const MOST_AHEAD: usize = 64;
/// Testing for more goals than this would take longer than exploring past them.
const MOST_GOALS: usize = 64;

impl Default for Shard {
    fn default() -> Shard {
        Shard { first: 0, count: 1 }
    }
}

impl Shard {
    pub fn is_whole(self) -> bool {
        self.count == 1
    }
}

impl std::str::FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Shard, Self::Err> {
        let numbers = text.split_once('/').and_then(|(own, count)| own.parse::<usize>().ok().zip(count.parse().ok()));
        let (own, count) = numbers
            .filter(|&(own, count)| (1..=count).contains(&own))
            .ok_or("expected I/N with I from 1 to N, such as 3/8")?;
        Ok(Shard { first: own - 1, count })
    }
}

/// The checks have the same constants. `visit` is told the place of each point among all, and gets them point by point.
pub fn for_each_result<'a>(
    session: &Session,
    checks: &[&'a Check],
    shard: Shard,
    mut visit: impl FnMut(&'a Check, usize, Report) -> Result<(), String>,
) -> Result<(), String> {
    let points: Vec<_> =
        checks[0].settings.constants.points()?.enumerate().skip(shard.first).step_by(shard.count).collect();
    let (scopes, at_once) = (shared_scopes(session, checks, &points), session.threads.min(points.len()).max(1));
    let (whole, ahead) = (session.limits.get(), if at_once > 1 { MOST_AHEAD.max(2 * at_once) } else { 1 });
    session.runner.run_at_once(at_once);
    let start = |check, constants: &Constants, limits| {
        session.start(check, constants.clone(), limits, |job| scopes.get(&job.program.fingerprint()).cloned())
    };
    let mut waiting = points.iter().flat_map(|point| checks.iter().map(move |&check| (check, point)));
    let (mut started, share) = (VecDeque::new(), Limits { bytes: whole.bytes / at_once, ..whole });
    loop {
        let more = waiting.by_ref().take(ahead - started.len());
        started.extend(more.map(|(check, point)| (check, point, start(check, &point.1, share))));
        let Some((check, (place, constants), own)) = started.pop_front() else { return Ok(()) };
        let mut report = session.report(&own);
        // What did not fit beside the others has all the memory once they are done.
        let lacks_memory =
            report.outcome().is_some_and(|it| matches!(it.reason, Some(Reason::Stopped(Stop::Memory, ..))));
        if lacks_memory && at_once > 1 && check.settings.memory_limit.is_none() {
            started.iter().for_each(|(.., other)| _ = session.report(other));
            report = session.report(&start(check, constants, whole));
        }
        visit(check, *place, report)?;
    }
}

/// For each program that several jobs are about, the part of its state space that serves them all, unless it may be infinite.
fn shared_scopes(session: &Session, checks: &[&Check], points: &[(usize, Constants)]) -> FxHashMap<Fingerprint, Scope> {
    let (mut needs, mut seen) = (FxHashMap::<Fingerprint, Vec<Scope>>::default(), FxHashSet::default());
    for (_, constants) in points.iter().filter(|_| checks.len() * points.len() > 1) {
        let jobs = checks.iter().filter_map(|check| lower(&session.db, check, constants).ok());
        for job in jobs.filter(|job| !job.program.has_unbounded_variable()) {
            let need = (job.program.fingerprint(), Scope::of(&job.property));
            if seen.insert(need.clone()) {
                needs.entry(need.0).or_default().push(need.1);
            }
        }
    }
    let covering = |(program, scopes): (Fingerprint, Vec<Scope>)| {
        let goals = FxHashSet::from_iter(scopes.iter().map(|scope| &scope.stop)).len();
        let scope = Scope::covering(scopes);
        (program, if goals > MOST_GOALS { Scope { stop: Expr::literal(false), ..scope } } else { scope })
    };
    needs.into_iter().filter(|(_, scopes)| scopes.len() > 1).map(covering).collect()
}
