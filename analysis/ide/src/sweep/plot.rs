//! Draws series, as SVG: each value with its proved bounds, against the constant that has the most values.

use probity_checks::Verdict;
use probity_model::{Bounds, FxIndexMap};
use probity_semantics::Constants;

use super::{Point, Series};
use crate::evidence::chart::{BOTTOM, LEFT, RIGHT, Scale, key, level, path, picture, round_values, text};
use crate::evidence::{Picture, escaped};

const STYLE: &str = ".c0{stroke:var(--probity-start,#1a66cc)}.c1{stroke:#e08a00}.c2{stroke:#9a5fd0}.c3{stroke:#0e9aa7}\
.c4{stroke:#d6559b}.c5{stroke:#8c7a4b}.bar{stroke-width:6;opacity:.4}circle{fill:var(--probity-text,#222)}\
circle.holds{fill:var(--probity-goal,#1a8f3c)}circle.violated{fill:var(--probity-miss,#cc2b2b)}\
circle.unknown{fill:none;stroke:var(--probity-text,#222)}";
const COLOURS: usize = 6;
/// With more points than this, they get no dots.
const MOST_DOTS: usize = 600;
const MOST_KEYS: usize = 12;
const LONGEST_LINE: usize = 88;

/// One below the other, each under its property's text.
pub fn plot(all: &[(&str, &Series)]) -> Picture {
    let (mut body, mut height) = (String::new(), 0.0);
    for (property, series) in all {
        let (own, own_height) = series.drawn(property);
        body += &format!("<g transform=\"translate(0 {height})\">\n{own}</g>\n");
        height += own_height;
    }
    let title = match all {
        [] => "Sweep".to_owned(),
        [(only, _)] => format!("Sweep of {only}"),
        _ => "Sweeps".to_owned(),
    };
    let note = "A bar spans a point's proved bounds. The lines between points prove nothing.".to_owned();
    Picture { note: Some(note), ..picture(title, height, STYLE, &body) }
}

impl Point {
    /// A truth value with no number stands at 0 or 1.
    fn shown(&self) -> Option<Bounds> {
        self.range.as_ref().map(|range| range.bounds()).or(match self.verdict {
            Verdict::Holds => Some(Bounds::ONE),
            Verdict::Violated => Some(Bounds::ZERO),
            _ => None,
        })
    }
}

impl Series {
    /// With its height.
    fn drawn(&self, property: &str) -> (String, f64) {
        let Some(axis) = (0..self.axes.len()).rev().max_by_key(|&axis| self.axes[axis].1.len()) else {
            return Default::default();
        };
        let (name, values) = &self.axes[axis];
        let number = |place: usize| values[place].clone().into_real().bounds().middle();
        let (first, last) = (number(0), number(values.len() - 1));
        let across = |value: f64| LEFT + (RIGHT - LEFT) * ((value - first) / (last - first)).clamp(0.0, 1.0).max(0.0);

        let points = || self.points.iter().flatten();
        let mut thresholds = points().filter_map(|it| it.threshold.as_ref());
        let written = thresholds.next().filter(|&first| thresholds.all(|it| it == first));
        let threshold = written.map(|it| it.bounds().middle());
        let uppers = || points().filter_map(|point| Some(point.shown()?.upper));
        // A linear scale does, unless a third of the points would lie flat on its bottom.
        let mut sorted: Vec<f64> = uppers().filter(|&upper| upper > 0.0).collect();
        sorted.sort_by(f64::total_cmp);
        let is_flat = sorted
            .get(sorted.len() / 3)
            .zip(sorted.iter().rfind(|it| it.is_finite()))
            .is_some_and(|(low, top)| *low < top / 100.0);
        let ends = points().filter_map(Point::shown).flat_map(|it| [it.lower, it.upper]).chain(threshold);
        let scale = Scale::new(ends, if is_flat { sorted[0] } else { 0.0 });

        let cut = |line: &str| match line.char_indices().nth(LONGEST_LINE) {
            Some((end, _)) => format!("{}…", &line[..end]),
            None => line.to_owned(),
        };
        let mut body = text(10.0, 10.0, "start", &cut(property))
            + &text(10.0, 24.0, "start", &cut(&self.summary()))
            + &scale.grid();
        let is_whole = values.iter().all(|value| value.to_stored().is_some());
        for (value, label) in round_values(first, last).into_iter().filter(|it| !is_whole || it.0.fract() == 0.0) {
            body += &text(across(value), BOTTOM + 16.0, "middle", &label);
        }
        body += &text((LEFT + RIGHT) / 2.0, BOTTOM + 36.0, "middle", name);
        body.extend(threshold.map(|threshold| level("bound", scale.height(threshold))));

        let mut lines = FxIndexMap::<Constants, Vec<usize>>::default();
        (0..self.points.len())
            .for_each(|point| lines.entry(self.swept(point).filtered(|it| it != name)).or_default().push(point));
        let (mut dots, mut keys) = (String::new(), Vec::new());
        for (line, (others, members)) in lines.iter().enumerate() {
            let (class, mut corners, mut bars) = (format!("c{}", line % COLOURS), Vec::new(), Vec::new());
            for (place, &member) in members.iter().enumerate() {
                let Some((point, bounds)) = self.points[member].as_ref().and_then(|it| Some((it, it.shown()?))) else {
                    continue;
                };
                let (x, [low, high]) =
                    (across(number(place)), [bounds.lower, bounds.upper].map(|end| scale.height(end)));
                let y = (low + high) / 2.0;
                corners.push(format!("{x:.1} {y:.1}"));
                bars.extend((low - high > 0.5).then(|| format!("{x:.1} {low:.1}V{high:.1}")));
                let (verdict, tip) =
                    (point.verdict.name(), escaped(&format!("{}: {}", self.swept(member), point.summary)));
                let dot = || {
                    format!(
                        "<circle class=\"{verdict}\" cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3.5\"><title>{tip}</title></circle>\n"
                    )
                };
                dots.extend((self.points.len() <= MOST_DOTS).then(dot));
            }
            body.extend((!bars.is_empty()).then(|| path(&format!("{class} bar"), &bars.join("M"))));
            body.extend((!corners.is_empty()).then(|| path(&class, &corners.join("L"))));
            keys.extend((lines.len() > 1 && line < MOST_KEYS).then(|| (class, others.to_string())));
        }
        let unnamed = lines.len().saturating_sub(MOST_KEYS);
        keys.extend((unnamed > 0).then(|| (String::new(), format!("and {unnamed} more"))));
        keys.extend(written.map(|threshold| ("bound".to_owned(), format!("threshold {threshold}"))));
        for (place, (class, name)) in keys.iter().enumerate() {
            body += &key(LEFT + 190.0 * (place % 3) as f64, BOTTOM + 58.0 + 18.0 * (place / 3) as f64, class, name);
        }
        (body + &dots, BOTTOM + 60.0 + 18.0 * keys.len().div_ceil(3) as f64)
    }
}
