//! Draws the lower and the upper bound of each round of refinement, as SVG.

use probity_abstraction::refinement::Trail;
use probity_model::{Bounds, Job};

use super::chart::{BOTTOM, LEFT, RIGHT, Scale, key, level, path, picture, text};
use super::picture::Picture;
use crate::report::numbers::grouped;

const STYLE: &str = ".band{fill:var(--probity-start,#1a66cc);opacity:.15}.upper{stroke:var(--probity-start,#1a66cc)}\
.lower{stroke:var(--probity-goal,#1a8f3c)}";

/// More rounds than this share a step.
const MOST_STEPS: usize = 560;

pub fn plot(title: &str, job: &Job, trail: &Trail) -> Picture {
    let all: Vec<Bounds> = trail.rounds.iter().map(|round| round.bounds.unwrap_or(Bounds::ANYTHING)).collect();
    let threshold = job.property.as_threshold().map(|it| it.bound);
    let values =
        all.iter().flat_map(|it| [it.lower, it.upper]).chain(threshold.as_ref().map(|it| it.bounds().middle()));
    // The last round is what there is to see, so that decides whether a linear scale will do.
    let scale = Scale::new(values, all.last().map_or(0.0, |last| last.upper));
    let across = |round: usize| LEFT + (RIGHT - LEFT) * round as f64 / all.len().max(1) as f64;
    let steps = |end: fn(&Bounds) -> f64| {
        let stride = all.len().div_ceil(MOST_STEPS).max(1);
        let points = all.iter().enumerate().filter(|it| it.0 % stride == 0 || it.0 + 1 == all.len());
        let mut corners = Vec::new();
        for (round, bounds) in points {
            corners.extend(corners.last().map(|&(_, height)| (across(round), height)));
            corners.push((across(round), scale.height(end(bounds))));
        }
        corners.extend(corners.last().map(|&(_, height)| (RIGHT, height)));
        corners.into_iter().map(|(x, y)| format!("{x:.1} {y:.1}")).collect::<Vec<_>>()
    };
    let (lower, upper) = (steps(|it| it.lower), steps(|it| it.upper));
    let band: Vec<&str> = lower.iter().chain(upper.iter().rev()).map(String::as_str).collect();

    let mut body = scale.grid();
    let mut strides = (0..).flat_map(|power| [1, 2, 5].map(|digit| digit * 10usize.pow(power)));
    for round in (0..all.len()).step_by(strides.find(|stride| 10 * stride >= all.len()).unwrap_or(1)) {
        body += &text((across(round) + across(round + 1)) / 2.0, BOTTOM + 16.0, "middle", &grouped(round));
    }
    body += &text(
        (LEFT + RIGHT) / 2.0,
        BOTTOM + 38.0,
        "middle",
        if trail.basis.is_some() { "refinements" } else { "rounds" },
    );
    body += &[path("band", &band.join("L")), path("upper", &upper.join("L")), path("lower", &lower.join("L"))].concat();
    let mut keys = vec![("upper", "upper bound".to_owned()), ("lower", "lower bound".to_owned())];
    if let Some(bound) = threshold {
        body += &level("bound", scale.height(bound.bounds().middle()));
        keys.push(("bound", format!("threshold {bound}")));
    }
    for (place, (class, name)) in keys.into_iter().enumerate() {
        body += &key(LEFT + 140.0 * place as f64, 16.0, class, &name);
    }
    picture(format!("Bounds by round: {title}"), BOTTOM + 55.0, STYLE, &body)
}
