//! Draws a graph of states, as DOT or as SVG. Users' names stay text in both.

use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;
use probity_engine::evidence::{Edge, Graph, Role};
use probity_model::{Program, Site};

use super::page::short;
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
const MOST_EDGES: usize = 320;
const FONT_SIZE: f64 = 12.0;
const CHARACTER_WIDTH: f64 = 7.3;

const STYLE: &str = "text{font:12px monospace;fill:var(--probity-text,#222);text-anchor:middle;dominant-baseline:central;pointer-events:none}\
rect{fill:var(--probity-state,#f4f4f4);stroke:var(--probity-line,#777)}\
.Start{stroke:var(--probity-start,#1a66cc);stroke-width:3}.Goal{stroke:var(--probity-goal,#1a8f3c);stroke-width:3}\
.Miss{stroke:var(--probity-miss,#cc2b2b);stroke-width:3}\
path{fill:none;stroke:var(--probity-line,#777)}.hit{stroke:transparent;stroke-width:12}marker path{fill:var(--probity-line,#777)}\
[data-target]{cursor:pointer}";

fn note(graph: &Graph, shown: usize) -> Option<String> {
    (shown < graph.size)
        .then(|| format!("Showing the {} that matter most, of {}.", counted(shown, "state"), grouped(graph.size)))
}

/// The variables that tell the states apart, a few to a line.
fn labels(program: &Program, nodes: &[(Vec<i64>, Role)]) -> Vec<String> {
    let varies = |&place: &usize| {
        program.variables.len() <= 4
            || nodes.len() == 1
            || nodes.iter().any(|(state, _)| state[place] != nodes[0].0[place])
    };
    let shown: Vec<usize> = (0..program.variables.len()).filter(varies).take(24).collect();
    let line = |places: &[usize], state: &[i64]| {
        places.iter().map(|&it| program.variables[it].describe(state[it])).collect::<Vec<_>>().join(", ")
    };
    nodes
        .iter()
        .map(|(state, _)| shown.chunks(3).map(|places| line(places, state)).collect::<Vec<_>>().join("\n"))
        .collect()
}

fn edge_label(program: &Program, edge: &Edge) -> String {
    let action = edge.via.action.map(|action| format!("{} ", program.actions[action.index()]));
    format!("{}{}", action.unwrap_or_default(), short(&edge.via.probability))
}

pub fn dot(program: &Program, title: &str, graph: &Graph) -> String {
    let quoted = |text: &str| {
        format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\n"))
    };
    let caption = note(graph, graph.nodes.len()).map_or(title.to_owned(), |note| format!("{title}\n{note}"));
    let mut text =
        format!("digraph {{\n  label={};\n  labelloc=t;\n  node [shape=box, style=rounded];\n", quoted(&caption));
    for (place, ((_, role), label)) in graph.nodes.iter().zip(labels(program, &graph.nodes)).enumerate() {
        let colour = ["blue", "gray40", "darkgreen", "red"][*role as usize];
        text += &format!("  {place} [label={}, color={colour}];\n", quoted(&label));
    }
    text.extend(
        graph
            .edges
            .iter()
            .map(|edge| format!("  {} -> {} [label={}];\n", edge.from, edge.to, quoted(&edge_label(program, edge)))),
    );
    text + "}\n"
}

/// A state leads to the command by which it is left, or else reached.
pub fn draw(program: &Program, title: &str, graph: &Graph) -> Picture {
    let edges_among = |count: usize| graph.edges.iter().filter(move |edge| edge.from.max(edge.to) < count);
    let count = (1..=graph.nodes.len().min(MOST_NODES))
        .take_while(|&count| edges_among(count).count() <= MOST_EDGES)
        .last()
        .unwrap_or(0);
    let (mut layout, mut targets) = (VisualGraph::new(Orientation::TopToBottom), Vec::new());
    let mut target = |edge: Option<&Edge>| {
        targets.extend(edge.and_then(|edge| edge.via.commands.first()).map(|&command| Site::Command(command)));
        edge.filter(|edge| !edge.via.commands.is_empty())
            .map(|_| format!(" data-target=\"{}\"", targets.len() - 1))
            .unwrap_or_default()
    };
    let mut look = StyleAttr::simple();
    look.font_size = 9;
    let mut handles = Vec::new();
    for (place, ((_, role), label)) in graph.nodes.iter().zip(labels(program, &graph.nodes[..count])).enumerate() {
        let width = label.lines().map(str::len).max().unwrap_or(1) as f64 * CHARACTER_WIDTH + 20.0;
        let size = Point::new(width, label.lines().count().max(1) as f64 * (FONT_SIZE + 3.0) + 14.0);
        let touching =
            graph.edges.iter().find(|edge| edge.from == place).or(graph.edges.iter().find(|edge| edge.to == place));
        let mut element = Element::create(ShapeKind::new_box(&label), look.clone(), Orientation::LeftToRight, size);
        element.properties = Some(format!(" class=\"{role:?}\"{}", target(touching)));
        handles.push(layout.add_node(element));
    }
    for edge in edges_among(count) {
        let arrow = Arrow {
            look: look.clone(),
            properties: Some(target(Some(edge))),
            ..Arrow::simple(&edge_label(program, edge))
        };
        layout.add_edge(arrow, handles[edge.from], handles[edge.to]);
    }
    let mut canvas = Canvas { shapes: String::new(), texts: String::new(), corner: Point::new(0.0, 0.0) };
    if count > 0 {
        layout.do_it(false, false, false, &mut canvas);
    }
    let note = note(graph, count);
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

fn escaped(text: &str) -> String {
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
            "<rect{properties} x=\"{x:.1}\" y=\"{y:.1}\" width=\"{:.1}\" height=\"{:.1}\" rx=\"6\"/>\n",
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
