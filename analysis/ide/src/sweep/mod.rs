//! Sweeps: one property at each point of a range of constants.
//!
//! A [`Series`] has the results. `summary`, `table` and `plot` show them, for the command line too, and `running` fills
//! one in for the editor.

mod plot;
mod running;
mod summary;
pub mod table;

use probity_checks::Verdict;
use probity_engine::logic::Range;
use probity_model::{Bounds, Job, Real, Value};
use probity_semantics::{Check, Constants, Sweep};

pub use self::plot::plot;
pub(crate) use self::running::Sweeps;
use crate::report::{Report, threshold_of};

#[derive(Clone, Debug)]
pub struct Series {
    /// The constants that have several values, with those.
    axes: Vec<(String, Vec<Value>)>,
    /// In the order of [`Sweep::points`]. `None` for what has not been checked.
    points: Vec<Option<Point>>,
}

/// What makes the report of one point that of a sweep.
#[derive(Clone, Debug)]
pub struct Swept {
    pub series: std::sync::Arc<Series>,
    /// The swept constants of the point that the rest of the report is about: the first with the worst verdict.
    pub point: Constants,
    /// Whether all results are as their comments expect, if that is known.
    pub is_expected: Option<bool>,
    /// Whether the user has ended it before its last point.
    pub is_cancelled: bool,
}

#[derive(Clone, Debug)]
struct Point {
    verdict: Verdict,
    summary: String,
    range: Option<Range>,
    precision: f64,
    threshold: Option<Real>,
}

impl Series {
    pub fn new(sweep: &Sweep) -> Result<Series, String> {
        let axes = sweep.axes().map(|(name, values)| (name.to_owned(), values.to_vec())).collect();
        Ok(Series { axes, points: vec![None; sweep.count()?] })
    }

    pub fn record(&mut self, place: usize, report: &Report) {
        let range = report.outcome().and_then(|it| it.range()).filter(|it| it.bounds() != Bounds::ANYTHING).cloned();
        let precision = report.run.as_ref().map_or(Job::DEFAULT_PRECISION, |(job, _)| job.precision);
        let threshold = report.run.as_ref().and_then(|(job, _)| Some(threshold_of(&job.property)?.bound));
        self.points[place] =
            Some(Point { verdict: report.verdict, summary: report.summary.clone(), range, precision, threshold });
    }

    /// How many points have been checked, and how many there are.
    pub fn progress(&self) -> (usize, usize) {
        (self.points.iter().flatten().count(), self.points.len())
    }

    /// For each axis, the place of the point's value on it.
    fn places(&self, mut point: usize) -> Vec<usize> {
        let mut places = vec![0; self.axes.len()];
        for (place, (_, values)) in places.iter_mut().zip(&self.axes).rev() {
            (*place, point) = (point % values.len(), point / values.len());
        }
        places
    }

    /// The values of the constants that are swept.
    pub fn swept(&self, point: usize) -> Constants {
        let value = |((name, values), place): (&(String, Vec<Value>), usize)| (name.clone(), values[place].clone());
        Constants(self.axes.iter().zip(self.places(point)).map(value).collect())
    }

    /// The points that have been checked, each with what would stand beside the property.
    pub fn results(&self) -> impl Iterator<Item = (Constants, &str)> {
        self.points
            .iter()
            .enumerate()
            .filter_map(|(place, point)| Some((self.swept(place), point.as_ref()?.summary.as_str())))
    }
}

/// Whether the check has a range of constants.
pub fn is_swept(check: &Check) -> bool {
    check.settings.constants.axes().next().is_some()
}
