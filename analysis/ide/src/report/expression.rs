//! Writes a lowered expression in PRISM's language again, with its constants and labels worked in.

use probity_model::{
    Accumulation, Direction, Expr, ExprKind, FilterOperator, Ltl, Measure, Operator, Path, Payoff, Program,
    ProgramKind, Query, Rival, Steps, Temporal, Window,
};

/// What is longer than this is cut, which also bounds the work on an expression that doubles.
const LONGEST: usize = 160;

pub fn expression(program: &Program, expr: &Expr) -> String {
    let mut writer = Writer { program, text: String::new(), bound: 0, longest: LONGEST };
    writer.write(expr, 0);
    super::one_line(&writer.text, LONGEST)
}

/// All of it, to be read again, unless that is too long for a line of a file.
pub fn whole_expression(program: &Program, expr: &Expr) -> Option<String> {
    let mut writer = Writer { program, text: String::new(), bound: 0, longest: 100_000 };
    writer.write(expr, 0);
    (writer.text.len() < writer.longest).then_some(writer.text)
}

/// `x=1, y<=2`, where `none` stands for no condition at all.
pub fn conditions(program: &Program, all: &[Expr], none: &str) -> String {
    let one = |condition: &Expr| match expression(program, condition) {
        text if all.len() > 1 && text.contains(" | ") => format!("({})", text.replace(" | ", "|")),
        text => text.replace(" | ", "|"),
    };
    all.iter().map(one).reduce(|first, second| format!("{first}, {second}")).unwrap_or(none.to_owned())
}

/// `Pmax>=0.5 [ F x=1 ]`, where `question` is the `>=0.5`.
pub fn measure(program: &Program, measure: &Measure, question: &str) -> String {
    let mut writer = Writer { program, text: String::new(), bound: 0, longest: LONGEST };
    writer.measure(measure, question);
    super::one_line(&writer.text, LONGEST)
}

pub fn formula(program: &Program, formula: &Ltl) -> String {
    let mut writer = Writer { program, text: String::new(), bound: 0, longest: LONGEST };
    writer.ltl(formula);
    super::one_line(&writer.text, LONGEST)
}

struct Writer<'a> {
    program: &'a Program,
    text: String,
    /// How many fixed points are open.
    bound: u32,
    longest: usize,
}

/// The variable of the fixed point that has this many around it.
fn variable(depth: Option<u32>) -> String {
    depth.filter(|&depth| depth > 0).map_or("Z".to_owned(), |depth| format!("Z{depth}"))
}

impl Writer<'_> {
    /// Operators that bind less strongly than `context` get parentheses.
    fn write(&mut self, expr: &Expr, context: u8) {
        if let Some(threshold) = expr.as_threshold().filter(|_| self.text.len() <= self.longest) {
            return self.measure(threshold.measure, &format!("{}{}", threshold.comparison.symbol(), threshold.bound));
        }
        match expr.kind() {
            _ if self.text.len() > self.longest => self.text.push('.'),
            ExprKind::Literal(value) => self.text += &value.to_string(),
            ExprKind::Variable(id) => self.text += &self.program.variables[id.index()].name,
            ExprKind::Apply(operator, operands) => self.apply(*operator, operands, context),
            ExprKind::Query(query) => match &**query {
                Query::Initial => self.text += "\"init\"",
                Query::Deadlock => self.text += "\"deadlock\"",
                Query::Measure(measure) => self.measure(measure, "=?"),
                Query::Exists(formula) => {
                    self.text += "E [ ";
                    self.ltl(formula);
                    self.text += " ]";
                }
                Query::Bound(between) => self.text += &variable(self.bound.checked_sub(between + 1)),
                Query::FixedPoint { is_least, body } => {
                    let opener = format!("{}({}, ", if *is_least { "lfp" } else { "gfp" }, variable(Some(self.bound)));
                    self.bound += 1;
                    self.list(&opener, [body], |_| "", ")", 0);
                    self.bound -= 1;
                }
                Query::Filter { operator, value, states } => {
                    let name =
                        FilterOperator::NAMES.iter().find(|(_, other)| other == operator).map_or("", |(name, _)| name);
                    self.list(&format!("filter({name}, "), [value, states], |_| ", ", ")", 0);
                }
            },
        }
    }

    fn list<'e>(
        &mut self,
        opener: &str,
        parts: impl IntoIterator<Item = &'e Expr>,
        separator: impl Fn(usize) -> &'static str,
        closer: &str,
        context: u8,
    ) {
        self.text += opener;
        for (place, part) in parts.into_iter().enumerate().take(self.longest) {
            let (before, part) = match (separator(place), part.kind()) {
                _ if place == 0 => ("", part),
                ("+", ExprKind::Apply(Operator::Negate, inner)) => ("-", &inner[0]),
                ("*", ExprKind::Apply(Operator::Reciprocal, inner)) => ("/", &inner[0]),
                (before, _) => (before, part),
            };
            self.text += before;
            self.write(part, context);
        }
        self.text += closer;
    }

    fn apply(&mut self, operator: Operator, operands: &[Expr], context: u8) {
        let (strength, prefix, infix) = match operator {
            Operator::Conditional => (1, "", ""),
            Operator::Implies => (2, "", " => "),
            Operator::Iff => (3, "", " <=> "),
            Operator::Or => (4, "", " | "),
            Operator::And => (5, "", " & "),
            Operator::Compare(comparison) => (6, "", comparison.symbol()),
            Operator::Sum => (7, "", "+"),
            Operator::Product => (8, "", "*"),
            Operator::Reciprocal => (8, "1/", ""),
            Operator::Not => (9, "!", ""),
            Operator::Negate => (9, "-", ""),
            Operator::Power => return self.list("pow(", operands, |_| ", ", ")", 0),
            function => return self.list(&format!("{function:?}(").to_lowercase(), operands, |_| ", ", ")", 0),
        };
        let (opener, closer) = if strength < context { ("(", ")") } else { ("", "") };
        let separator =
            |place: usize| if operator == Operator::Conditional { [" : ", " ? "][place % 2] } else { infix };
        self.list(&format!("{opener}{prefix}"), operands, separator, closer, strength + 1);
    }

    fn measure(&mut self, measure: &Measure, question: &str) {
        let word = |direction: Direction| if direction == Direction::Min { "min" } else { "max" };
        let own = if self.program.kind.has_choices() { word(measure.direction) } else { "" };
        let natures = if let Rival::Nature(direction) = measure.rival { word(direction) } else { "" };
        if self.program.kind == ProgramKind::Game {
            self.text += &format!("<<{}>> ", coalition(self.program, &measure.rival).join(","));
        }
        let letter = match &measure.payoff {
            Payoff::Reward(rewards, _) => rewards.id.map_or("T".to_owned(), |id| format!("R{{{}}}", id.0 + 1)),
            Payoff::LongRun(_) => "S".to_owned(),
            _ => "P".to_owned(),
        };
        self.text += &format!("{letter}{own}{natures}{question} [ ");
        match &measure.payoff {
            Payoff::Probability(path @ Path::Next(_)) => self.path(path, ""),
            Payoff::Probability(path @ Path::Until { steps, .. }) => self.path(path, &step_bound(*steps)),
            Payoff::Timed(path, Window { from, to }) => {
                let bound = match (from, to) {
                    (Some(from), Some(to)) => format!("[{from},{to}]"),
                    (Some(from), None) => format!(">{from}"),
                    (None, to) => to.as_ref().map_or(String::new(), |to| format!("<={to}")),
                };
                self.path(path, &bound)
            }
            Payoff::Linear(formula) | Payoff::Reward(_, Accumulation::Settled(formula)) => self.ltl(formula),
            Payoff::LongRun(condition) => self.write(condition, 0),
            Payoff::Reward(_, Accumulation::Until(goal)) => self.list("F ", [goal], |_| "", "", 0),
            Payoff::Reward(_, Accumulation::Steps(steps)) => self.text += &format!("C<={steps}"),
            Payoff::Reward(_, Accumulation::Time(time)) => self.text += &format!("C<={time}"),
            Payoff::Reward(_, Accumulation::Instant(step)) => self.text += &format!("I={step}"),
            Payoff::Reward(_, Accumulation::Moment(time)) => self.text += &format!("I={time}"),
            Payoff::Reward(_, Accumulation::Total) => self.text += "C",
            Payoff::Reward(_, Accumulation::LongRun) => self.text += "S",
        }
        self.text += " ]";
    }

    fn path(&mut self, path: &Path, bound: &str) {
        let (left, right, negated) = match path {
            Path::Next(operand) => return self.list(&format!("X{bound} "), [operand], |_| "", "", 0),
            Path::Until { left, right, negated, .. } => (left, right, *negated),
        };
        let [shown_left, right] = [left, right].map(|side| if negated { side.negation() } else { side.clone() });
        let (unary, binary) = if negated { ("G", "R") } else { ("F", "U") };
        match left.as_truth() == Some(true.into()) {
            true => self.text += unary,
            false => self.list("", [&shown_left], |_| "", &format!(" {binary}"), 0),
        }
        self.list(&format!("{bound} "), [&right], |_| "", "", 0);
    }

    fn ltl(&mut self, formula: &Ltl) {
        self.temporal(formula, formula.parts.len() as u32 - 1, false);
    }

    /// An operand gets parentheses, unless it is a condition that binds more strongly than `&`.
    fn temporal(&mut self, formula: &Ltl, part: u32, is_operand: bool) {
        let is_constant = |part: u32, like: Temporal| formula.parts[part as usize] == like;
        let (operands, prefix, infix) = match formula.parts[part as usize].clone() {
            _ if self.text.len() > self.longest => return self.text.push('.'),
            Temporal::Atom(atom) => return self.write(&formula.atoms[atom as usize], if is_operand { 6 } else { 0 }),
            Temporal::All(operands) if operands.is_empty() => return self.text += "true",
            Temporal::Any(operands) if operands.is_empty() => return self.text += "false",
            Temporal::All(only) | Temporal::Any(only) if only.len() == 1 => {
                return self.temporal(formula, only[0], is_operand);
            }
            Temporal::All(operands) => (operands, String::new(), " & ".to_owned()),
            Temporal::Any(operands) => (operands, String::new(), " | ".to_owned()),
            Temporal::Next(operand) => (vec![operand], "X ".to_owned(), String::new()),
            Temporal::Until(left, right, steps) if is_constant(left, Temporal::All(Vec::new())) => {
                (vec![right], format!("F{} ", step_bound(steps)), String::new())
            }
            Temporal::Release(left, right, steps) if is_constant(left, Temporal::Any(Vec::new())) => {
                (vec![right], format!("G{} ", step_bound(steps)), String::new())
            }
            Temporal::Until(left, right, steps) => {
                (vec![left, right], String::new(), format!(" U{} ", step_bound(steps)))
            }
            Temporal::Release(left, right, steps) => {
                (vec![left, right], String::new(), format!(" R{} ", step_bound(steps)))
            }
        };
        self.text += if is_operand { "(" } else { "" };
        for (place, operand) in operands.into_iter().enumerate().take(self.longest) {
            self.text += if place == 0 { &prefix } else { &infix };
            self.temporal(formula, operand, true);
        }
        self.text += if is_operand { ")" } else { "" };
    }
}

fn step_bound(steps: Steps) -> String {
    match steps {
        Steps::ANY => String::new(),
        Steps { from: 0, to: Some(to) } => format!("<={to}"),
        Steps { from, to } => to.map_or(format!(">={from}"), |to| format!("[{from},{to}]")),
    }
}

/// The names of the players who aim in a measure's direction.
fn coalition<'a>(program: &'a Program, rival: &Rival) -> Vec<&'a str> {
    let is_in = |player: u32| !matches!(rival, Rival::Players(others) if others.contains(&player));
    (0..).zip(&program.players.names).filter(|(player, _)| is_in(*player)).map(|(_, name)| name.as_str()).collect()
}

/// `least probability`, `expected reward that p1 can ensure`
pub fn measure_name(program: &Program, measure: &Measure, mass: &str) -> String {
    let noun = match &measure.payoff {
        Payoff::Reward(_, Accumulation::LongRun) => "long-run reward",
        Payoff::Reward(..) => "expected reward",
        Payoff::LongRun(_) => "long-run probability",
        _ => mass,
    };
    let extreme = |direction: Direction| if direction == Direction::Min { "least" } else { "greatest" };
    match &measure.rival {
        Rival::Players(_) if coalition(program, &measure.rival).is_empty() => {
            format!("{} {noun}", extreme(measure.direction.opposite()))
        }
        Rival::Nature(natures) if !program.kind.has_choices() => format!("{} {noun}", extreme(*natures)),
        Rival::Players(_) => {
            format!(
                "{} {noun} that {} can ensure",
                extreme(measure.direction),
                coalition(program, &measure.rival).join(" and ")
            )
        }
        Rival::Nature(natures) if *natures != measure.direction => {
            format!("{} {noun} that a scheduler can ensure", extreme(measure.direction))
        }
        Rival::Nobody if !program.kind.has_choices() => noun.to_owned(),
        _ => format!("{} {noun}", extreme(measure.direction)),
    }
}
