//! The frame of a plot, as SVG: its scale of values, its grid and its legend.

use super::picture::{Picture, escaped};

const STYLE: &str = "text{font:12px monospace;fill:var(--probity-text,#222);dominant-baseline:central}\
path{fill:none;stroke-width:2}.grid{stroke:var(--probity-line,#777);stroke-width:1;opacity:.35}\
.bound{stroke:var(--probity-miss,#cc2b2b);stroke-width:1.5;stroke-dasharray:5 4}";

/// The edges of the area inside the axes.
pub const LEFT: f64 = 70.0;
pub const RIGHT: f64 = 630.0;
const TOP: f64 = 40.0;
pub const BOTTOM: f64 = 340.0;

/// The values from the bottom of the area to its top, in powers of ten if they are far apart.
pub struct Scale {
    ends: [f64; 2],
    is_logarithmic: bool,
}

impl Scale {
    /// `smallest` is the least positive value that should show.
    pub fn new(values: impl Iterator<Item = f64> + Clone, smallest: f64) -> Scale {
        let finite = values.filter(|value| value.is_finite());
        let (least, most) = finite.clone().fold((0.0f64, 0.0f64), |(least, most), it| (least.min(it), most.max(it)));
        match least >= 0.0 && smallest > 0.0 && smallest < most / 100.0 {
            true => {
                let least = finite.filter(|&it| it > 0.0).fold(most, f64::min).max(smallest / 1e4);
                Scale { ends: [least.log10().floor() - 1.0, most.log10().ceil()], is_logarithmic: true }
            }
            false => Scale { ends: [least, if most > least { most } else { least + 1.0 }], is_logarithmic: false },
        }
    }

    pub fn height(&self, value: f64) -> f64 {
        let ([low, high], value) = (self.ends, if self.is_logarithmic { value.max(0.0).log10() } else { value });
        BOTTOM - (BOTTOM - TOP) * ((value - low) / (high - low)).clamp(0.0, 1.0)
    }

    /// A line and a label for each round value.
    pub fn grid(&self) -> String {
        let [low, high] = self.ends;
        let marks: Vec<(f64, String)> = if self.is_logarithmic {
            let powers = (low as i32..=high as i32).rev().step_by(((high - low) / 8.0).ceil() as usize);
            powers
                .map(|power| (10f64.powi(power), if power == 0 { "1".to_owned() } else { format!("1e{power}") }))
                .collect()
        } else {
            round_values(low, high)
        };
        let mark = |(value, label): (f64, String)| {
            level("grid", self.height(value)) + &text(LEFT - 8.0, self.height(value), "end", &label)
        };
        marks.into_iter().map(mark).collect()
    }
}

/// A few between two ends, each with its label.
pub fn round_values(low: f64, high: f64) -> Vec<(f64, String)> {
    let unit = 10f64.powf(((high - low) / 7.0).log10().floor());
    let stride =
        [1.0, 2.0, 5.0].map(|digit| digit * unit).into_iter().find(|it| 7.0 * it >= high - low).unwrap_or(10.0 * unit);
    let labelled = |value: f64| {
        let value: f64 = format!("{value:.12e}").parse().unwrap_or(value) + 0.0;
        (value, if value.to_string().len() > 7 { format!("{value:e}") } else { value.to_string() })
    };
    let all = (0..=7).map(|count| labelled(((low / stride - 1e-9).ceil() + f64::from(count)) * stride));
    all.filter(|(value, _)| *value <= high + 1e-9 * stride).collect()
}

pub fn path(class: &str, points: &str) -> String {
    format!("<path class=\"{class}\" d=\"M{points}\"/>\n")
}

pub fn level(class: &str, height: f64) -> String {
    path(class, &format!("{LEFT} {height:.1}H{RIGHT}"))
}

pub fn text(x: f64, y: f64, anchor: &str, text: &str) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{}</text>\n", escaped(text))
}

/// An entry of a legend.
pub fn key(x: f64, y: f64, class: &str, name: &str) -> String {
    path(class, &format!("{x} {y}h24")) + &text(x + 30.0, y, "start", name)
}

/// `style` is added to that of the frame.
pub fn picture(title: String, height: f64, style: &str, body: &str) -> Picture {
    let width = RIGHT + 30.0;
    let svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n\
         <title>{}</title>\n<style>{STYLE}{style}</style>\n{body}</svg>\n",
        escaped(&title)
    );
    Picture { title, note: None, svg, targets: Vec::new() }
}
