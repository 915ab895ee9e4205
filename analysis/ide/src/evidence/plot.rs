//! Draws the lower and the upper bound of each round of refinement, as SVG.

use probity_abstraction::refinement::Trail;
use probity_model::{Bounds, Job};

use super::picture::{Picture, escaped};
use crate::report::numbers::grouped;

const STYLE: &str = "text{font:12px monospace;fill:var(--probity-text,#222);dominant-baseline:central}\
path{fill:none;stroke-width:2}.grid{stroke:var(--probity-line,#777);stroke-width:1;opacity:.35}\
.band{fill:var(--probity-start,#1a66cc);opacity:.15}.upper{stroke:var(--probity-start,#1a66cc)}\
.lower{stroke:var(--probity-goal,#1a8f3c)}.bound{stroke:var(--probity-miss,#cc2b2b);stroke-width:1.5;stroke-dasharray:5 4}";

/// The edges of the area inside the axes.
const LEFT: f64 = 70.0;
const RIGHT: f64 = 630.0;
const TOP: f64 = 40.0;
const BOTTOM: f64 = 340.0;
/// More rounds than this share a step.
const MOST_STEPS: usize = 560;

/// The values from the bottom of the area to its top, in powers of ten if they are far apart.
struct Scale {
    ends: [f64; 2],
    is_logarithmic: bool,
}

impl Scale {
    /// The last round is what there is to see, so that decides whether a linear scale will do.
    fn new(values: impl Iterator<Item = f64> + Clone, last: Bounds) -> Scale {
        let finite = values.filter(|value| value.is_finite());
        let (least, most) = finite.clone().fold((0.0f64, 0.0f64), |(least, most), it| (least.min(it), most.max(it)));
        match least >= 0.0 && last.upper > 0.0 && last.upper < most / 100.0 {
            true => {
                let least = finite.filter(|&it| it > 0.0).fold(most, f64::min).max(last.upper / 1e4);
                Scale { ends: [least.log10().floor() - 1.0, most.log10().ceil()], is_logarithmic: true }
            }
            false => Scale { ends: [least, if most > least { most } else { least + 1.0 }], is_logarithmic: false },
        }
    }

    fn height(&self, value: f64) -> f64 {
        let ([low, high], value) = (self.ends, if self.is_logarithmic { value.log10() } else { value });
        BOTTOM - (BOTTOM - TOP) * ((value - low) / (high - low)).clamp(0.0, 1.0)
    }

    fn marks(&self) -> Vec<(f64, String)> {
        let [low, high] = self.ends;
        if self.is_logarithmic {
            let powers = (low as i32..=high as i32).rev().step_by(((high - low) / 8.0).ceil() as usize);
            return powers
                .map(|power| (10f64.powi(power), if power == 0 { "1".to_owned() } else { format!("1e{power}") }))
                .collect();
        }
        let rounded = |value: f64| format!("{value:.2e}").parse().unwrap_or(value);
        (0..=4).map(|part| rounded(low + (high - low) * f64::from(part) / 4.0)).map(|it| (it, it.to_string())).collect()
    }
}

pub fn plot(title: &str, job: &Job, trail: &Trail) -> Picture {
    let all: Vec<Bounds> = trail.rounds.iter().map(|round| round.bounds.unwrap_or(Bounds::ANYTHING)).collect();
    let threshold = job.property.as_threshold().map(|it| it.bound);
    let values =
        all.iter().flat_map(|it| [it.lower, it.upper]).chain(threshold.as_ref().map(|it| it.bounds().middle()));
    let scale = Scale::new(values, all.last().copied().unwrap_or(Bounds::ANYTHING));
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

    let path = |class: &str, points: String| format!("<path class=\"{class}\" d=\"M{points}\"/>\n");
    let level = |class: &str, height: f64| path(class, format!("{LEFT} {height:.1}H{RIGHT}"));
    let text = |x: f64, y: f64, anchor: &str, text: &str| {
        format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{}</text>\n", escaped(text))
    };
    let mut body = String::new();
    for (value, label) in scale.marks() {
        body += &(level("grid", scale.height(value)) + &text(LEFT - 8.0, scale.height(value), "end", &label));
    }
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
    body += &[path("band", band.join("L")), path("upper", upper.join("L")), path("lower", lower.join("L"))].concat();
    let mut keys = vec![("upper", "upper bound".to_owned()), ("lower", "lower bound".to_owned())];
    if let Some(bound) = threshold {
        body += &level("bound", scale.height(bound.bounds().middle()));
        keys.push(("bound", format!("threshold {bound}")));
    }
    for (place, (class, name)) in keys.into_iter().enumerate() {
        let x = LEFT + 140.0 * place as f64;
        body += &(path(class, format!("{x} 16h24")) + &text(x + 30.0, 16.0, "start", &name));
    }
    let (title, (width, height)) = (format!("Bounds by round: {title}"), (RIGHT + 30.0, BOTTOM + 55.0));
    let svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n\
         <title>{}</title>\n<style>{STYLE}</style>\n{body}</svg>\n",
        escaped(&title)
    );
    Picture { title, note: None, svg, targets: Vec::new() }
}
