//! Draws a diagram, as DOT or as SVG. Users' names stay text in both.

use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;
use probity_model::Site;

use super::diagram::{Diagram, Edge, Look};
use crate::report::numbers::{counted, grouped};

pub struct Picture {
    pub title: String,
    pub note: Option<String>,
    pub svg: String,
    /// What the elements' `data-target` numbers lead to.
    pub targets: Vec<Site>,
}

/// The layout's time grows fast, and more could not be read anyway. DOT has the whole graph.
const MOST_NODES: usize = 200;
const MOST_EDGES: usize = 480;
const MOST_LENGTH: usize = 900;
const FONT_SIZE: f64 = 12.0;
const CHARACTER_WIDTH: f64 = 7.3;

const STYLE: &str = "text{font:12px monospace;fill:var(--probity-text,#222);text-anchor:middle;dominant-baseline:central;pointer-events:none}\
rect{fill:var(--probity-state,#f4f4f4);stroke:var(--probity-line,#777)}\
.Start{stroke:var(--probity-start,#1a66cc);stroke-width:3}.Goal{stroke:var(--probity-goal,#1a8f3c);stroke-width:3}\
.Miss{stroke:var(--probity-miss,#cc2b2b);stroke-width:3}\
path{fill:none;stroke:var(--probity-line,#777)}.hit{stroke:transparent;stroke-width:12}marker path{fill:var(--probity-line,#777)}\
.Second,.Chance{fill:var(--probity-text,#222);stroke:none}.May path:not(.hit){stroke-dasharray:5 4}\
[data-target]{cursor:pointer}";

/// What is left out if only the first `count` nodes are shown, and how to read the rest.
fn note(diagram: &Diagram, count: usize) -> Option<String> {
    let shown = diagram.nodes[..count].iter().filter(|node| matches!(node.look, Look::State(_))).count();
    let part = (shown < diagram.state_count)
        .then(|| format!("Showing {} of {}.", grouped(shown), counted(diagram.state_count, "state")));
    let edges = diagram.lacks_edges.then(|| "Some transitions are left out.".to_owned());
    part.into_iter()
        .chain(edges)
        .chain(diagram.legend.map(str::to_owned))
        .reduce(|first, second| format!("{first} {second}"))
}

pub fn dot(title: &str, diagram: &Diagram) -> String {
    let quoted = |text: &str| {
        format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\n"))
    };
    let caption = note(diagram, diagram.nodes.len()).map_or(title.to_owned(), |note| format!("{title}\n{note}"));
    let mut text =
        format!("digraph {{\n  label={};\n  labelloc=t;\n  node [shape=box, style=rounded];\n", quoted(&caption));
    for (place, node) in diagram.nodes.iter().enumerate() {
        let look = match node.look {
            Look::State(role) => format!("color={}", ["blue", "gray40", "darkgreen", "red"][role as usize]),
            Look::Second => "shape=square, style=filled, fillcolor=black, width=0.15".to_owned(),
            Look::Chance => "shape=point, width=0.1".to_owned(),
        };
        text += &format!("  {place} [label={}, {look}];\n", quoted(&node.label));
    }
    for edge in &diagram.edges {
        let style = if edge.is_may { ", style=dashed" } else { "" };
        text += &format!("  {} -> {} [label={}{style}];\n", edge.from, edge.to, quoted(&edge.label));
    }
    text + "}\n"
}

/// About how many rows the edges cross in all. The layout has to place each edge in every row that it crosses.
fn length<'a>(edges: impl Iterator<Item = &'a Edge>, count: usize) -> usize {
    let mut pairs: Vec<(usize, usize)> = edges.map(|edge| (edge.from.max(edge.to), edge.from.min(edge.to))).collect();
    pairs.sort_unstable();
    let mut rows = vec![0; count];
    pairs
        .iter()
        .filter(|it| it.0 != it.1)
        .for_each(|&(later, earlier)| rows[later] = rows[later].max(rows[earlier] + 1));
    pairs.iter().map(|&(later, earlier)| rows[later] - rows[earlier]).sum()
}

pub fn draw(title: &str, diagram: &Diagram) -> Picture {
    let edges_among = |count: usize| diagram.edges.iter().filter(move |edge| edge.from.max(edge.to) < count);
    let count = (1..=diagram.nodes.len().min(MOST_NODES))
        .take_while(|&count| {
            edges_among(count).count() <= MOST_EDGES && length(edges_among(count), count) <= MOST_LENGTH
        })
        .last()
        .unwrap_or(0);
    let (mut layout, mut targets) = (VisualGraph::new(Orientation::TopToBottom), Vec::new());
    // The library looks for cycles by walking every path, which takes exponential time. So its checks are off, and each
    // edge goes from the earlier node to the later, in the order of the earlier: then it finds no path to walk.
    layout.dag.set_validate(false);
    let mut edges: Vec<&Edge> = edges_among(count).collect();
    edges.sort_by_key(|edge| edge.from.min(edge.to));
    let mut target = |site: Option<Site>| {
        targets.extend(site);
        site.map(|_| format!(" data-target=\"{}\"", targets.len() - 1)).unwrap_or_default()
    };
    let mut look = StyleAttr::simple();
    look.font_size = 9;
    let mut handles = Vec::new();
    for node in &diagram.nodes[..count] {
        let width = node.label.lines().map(str::len).max().unwrap_or(1) as f64 * CHARACTER_WIDTH + 20.0;
        let height = node.label.lines().count().max(1) as f64 * (FONT_SIZE + 3.0) + 14.0;
        let (class, size, radius) = match node.look {
            Look::State(role) => (format!("{role:?}"), Point::new(width, height), 6),
            Look::Second => ("Second".to_owned(), Point::new(13.0, 13.0), 0),
            Look::Chance => ("Chance".to_owned(), Point::new(9.0, 9.0), 5),
        };
        let mut element =
            Element::create(ShapeKind::new_box(&node.label), look.clone(), Orientation::LeftToRight, size);
        element.properties = Some(format!(" class=\"{class}\"{} rx=\"{radius}\"", target(node.site)));
        handles.push(layout.add_node(element));
    }
    for edge in edges {
        let properties = Some(format!("{}{}", if edge.is_may { " class=\"May\"" } else { "" }, target(edge.site)));
        let arrow = Arrow { look: look.clone(), properties, ..Arrow::simple(&edge.label) };
        let arrow = if edge.to < edge.from { arrow.reverse() } else { arrow };
        layout.add_edge(arrow, handles[edge.from.min(edge.to)], handles[edge.from.max(edge.to)]);
    }
    let mut canvas = Canvas { shapes: String::new(), texts: String::new(), corner: Point::new(0.0, 0.0) };
    if count > 0 {
        layout.do_it(false, false, false, &mut canvas);
    }
    let note = note(diagram, count);
    note.iter().for_each(|note| {
        canvas.text(Point::new(note.len() as f64 * CHARACTER_WIDTH / 2.0 + 10.0, canvas.corner.y + 25.0), note)
    });
    let (width, height) = (canvas.corner.x + 30.0, canvas.corner.y + 20.0);
    let marker = "<marker id=\"tip\" viewBox=\"0 0 10 8\" refX=\"10\" refY=\"4\" markerWidth=\"10\" markerHeight=\"8\" orient=\"auto-start-reverse\"><path d=\"M0 0L10 4L0 8z\"/></marker>";
    let svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\">\n\
         <title>{}</title>\n<style>{STYLE}</style>\n<defs>{marker}</defs>\n{}{}</svg>\n",
        escaped(title),
        canvas.shapes,
        canvas.texts
    );
    Picture { title: title.to_owned(), note, svg, targets }
}

pub(crate) fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace(|it: char| it.is_control() || matches!(it, '\u{fffe}' | '\u{ffff}'), " ")
}

struct Canvas {
    shapes: String,
    texts: String,
    corner: Point,
}

impl Canvas {
    fn reach(&mut self, x: f64, y: f64) {
        self.corner = Point::new(self.corner.x.max(x), self.corner.y.max(y));
    }

    fn text(&mut self, centre: Point, text: &str) {
        let top = centre.y - (text.lines().count() as f64 - 1.0) * (FONT_SIZE + 3.0) / 2.0;
        for (row, line) in text.lines().enumerate() {
            let y = top + row as f64 * (FONT_SIZE + 3.0);
            self.texts += &format!("<text x=\"{:.1}\" y=\"{y:.1}\">{}</text>\n", centre.x, escaped(line));
            self.reach(centre.x + line.len() as f64 * CHARACTER_WIDTH / 2.0, y);
        }
    }
}

/// The graph has boxes, arrows and their labels, and nothing else.
impl RenderBackend for Canvas {
    fn draw_rect(&mut self, at: Point, size: Point, _: &StyleAttr, properties: Option<String>, _: Option<ClipHandle>) {
        let (Point { x, y }, properties) = (at, properties.unwrap_or_default());
        self.shapes += &format!(
            "<rect{properties} x=\"{x:.1}\" y=\"{y:.1}\" width=\"{:.1}\" height=\"{:.1}\"/>\n",
            size.x, size.y
        );
        self.reach(x + size.x, y + size.y);
    }

    fn draw_text(&mut self, centre: Point, text: &str, _: &StyleAttr) {
        self.text(centre, text);
    }

    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _: bool,
        heads: (bool, bool),
        _: &StyleAttr,
        properties: Option<String>,
        _: &str,
    ) {
        let mut curve = String::new();
        for (place, (first, second)) in path.iter().enumerate() {
            let (before, between) = [("M", "C"), (" ", " "), ("S", " ")][place.min(2)];
            curve += &format!("{before}{:.1} {:.1}{between}{:.1} {:.1}", first.x, first.y, second.x, second.y);
            self.reach(first.x.max(second.x), first.y.max(second.y));
        }
        let tip =
            |is_there: bool, end: &str| if is_there { format!(" marker-{end}=\"url(#tip)\"") } else { String::new() };
        let (start, end, properties) = (tip(heads.0, "start"), tip(heads.1, "end"), properties.unwrap_or_default());
        self.shapes +=
            &format!("<g{properties}><path class=\"hit\" d=\"{curve}\"/><path d=\"{curve}\"{start}{end}/></g>\n");
    }

    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}
