//! Reads a property out in plain English. Conditions on variables stay as code.

use probity_syntax::ast::{self, Typed};
use probity_syntax::{Kind, Node};

use super::code;

/// Past this many nodes a sentence is harder to read than the formula.
const MOST_NODES: usize = 200;

pub(super) struct Reader {
    pub has_choices: bool,
    pub has_intervals: bool,
    pub is_game: bool,
    pub is_timed: bool,
    /// What `P` and `E` measure.
    pub mass: &'static str,
}

/// `None` for a property with nothing to put into words.
pub(super) fn sentence(property: Node, reader: Reader) -> Option<String> {
    if property.descendants().count() > MOST_NODES || is_plain(property) {
        return None;
    }
    let text = reader.read(property);
    let (first, rest) = text.split_at_checked(1)?;
    Some(format!("{}{rest}.", first.to_uppercase()))
}

fn is_plain(node: Node) -> bool {
    !node.descendants().any(|node| matches!(node.kind(), Kind::Operator | Kind::Temporal | Kind::Filter))
}

impl Reader {
    /// A clause for what is true or false, and a noun for a number.
    fn read(&self, node: Node) -> String {
        let node = node.without_parentheses();
        let words = match node.kind() {
            _ if is_plain(node) => None,
            Kind::Operator => {
                let operator = ast::Operator(node);
                let is_joint = self.is_game && !operator.direction().is_empty();
                self.operator(operator, is_joint.then(|| "all players together can ensure".to_owned()))
            }
            Kind::Coalition => self.coalition(ast::Coalition(node)),
            Kind::Temporal => self.temporal(ast::Temporal(node)),
            Kind::Filter => self.filter(ast::Filter(node)),
            Kind::Unary if node.text().starts_with('!') => {
                Some(format!("it is not so that {}", self.clause(ast::Unary(node).operand())))
            }
            Kind::Chain => Some(self.chain(ast::Chain(node))),
            Kind::Call => self.fixed_point(ast::Call(node)),
            _ => None,
        };
        words.unwrap_or_else(|| code(node.text()))
    }

    /// What is true or false, in parentheses if it is a long part of something longer.
    fn clause(&self, node: Node) -> String {
        if is_plain(node) { format!("{} holds", self.read(node)) } else { format!("({})", self.read(node)) }
    }

    /// An operand of a calculation, in parentheses if it is a calculation in words itself.
    fn term(&self, node: Node) -> String {
        let is_compound = !is_plain(node) && node.without_parentheses().kind() == Kind::Chain;
        if is_compound { format!("({})", self.read(node)) } else { self.read(node) }
    }

    fn chain(&self, chain: ast::Chain) -> String {
        let is_logical = matches!(chain.first_operator().text(), "&" | "|" | "=>" | "<=>");
        let mut operands = chain.operands().map(|node| if is_logical { self.clause(node) } else { self.term(node) });
        let first = operands.next().unwrap_or_default();
        chain.operators().zip(operands).fold(first, |text, (operator, operand)| match operator.text() {
            "=>" => format!("if {text}, then {operand}"),
            symbol => format!("{text} {} {operand}", word(symbol)),
        })
    }

    fn fixed_point(&self, call: ast::Call) -> Option<String> {
        let (name, mut arguments) = call.function();
        let (_, extreme) = [("lfp", "least"), ("gfp", "greatest")].into_iter().find(|it| it.0 == name.text())?;
        let (variable, body) = (code(arguments.next()?.text()), self.clause(arguments.next()?));
        Some(format!("the state is in the {extreme} set {variable} that is made of the states where {body}"))
    }

    fn coalition(&self, coalition: ast::Coalition) -> Option<String> {
        let names: Vec<&str> = coalition.players().map(Node::text).collect();
        let who = match &names[..] {
            [] => "nobody".to_owned(),
            _ if names.contains(&"*") => "all players together".to_owned(),
            _ => names.iter().map(|name| code(name)).collect::<Vec<_>>().join(" and "),
        };
        let power = match (coalition.0.text().starts_with("[["), names.is_empty()) {
            (false, true) => "no play can prevent".to_owned(),
            (false, false) => format!("{who} can ensure"),
            (true, true) => "some play achieves".to_owned(),
            (true, false) => format!("{who} cannot prevent"),
        };
        let operator = ast::Operator::cast(coalition.value().without_parentheses())?;
        // Outside a game, a coalition has no effect on a written direction.
        let has_effect = self.is_game || operator.threshold().is_some() && operator.direction().is_empty();
        self.operator(operator, has_effect.then_some(power))
    }

    /// `power` is what a game's coalition can do, such as "`p1` can ensure".
    fn operator(&self, operator: ast::Operator, power: Option<String>) -> Option<String> {
        let operand = operator.operand();
        let whole = |node: Node| if is_plain(node) { self.clause(node) } else { self.read(node) };
        let extreme = match operator.direction().get(..3) {
            Some("min") if self.has_choices || self.has_intervals => "least possible ",
            Some("max") if self.has_choices || self.has_intervals => "greatest possible ",
            _ => "",
        };
        let number = match operator.letter() {
            "S" | "LRA" => format!("the {extreme}long-run probability that {}", whole(operand)),
            "E" if operator.threshold().is_none() => return Some(format!("on some path, {}", whole(operand))),
            "P" | "E" => format!("the {extreme}{} that {}", self.mass, whole(operand)),
            "A" => return Some(format!("on every path, {}", whole(operand))),
            "T" => format!(
                "the {extreme}expected {} {}",
                if self.is_timed { "time" } else { "number of steps" },
                self.accumulation(operand)?
            ),
            "R" => {
                let name = operator
                    .reward_choice()
                    .and_then(|choice| choice.structures().next())
                    .map(|name| format!(" {}", code(name.text())));
                format!("the {extreme}expected reward{} {}", name.unwrap_or_default(), self.accumulation(operand)?)
            }
            _ => return None,
        };
        let from = operator.filter().map(|filter| self.start(filter)).unwrap_or_default();
        let from = match operator.direction().get(3..).filter(|_| self.has_intervals) {
            Some("min") => format!(", if the intervals make it as small as they can{from}"),
            Some("max") => format!(", if the intervals make it as great as they can{from}"),
            _ => from,
        };
        Some(match operator.threshold() {
            None => power.map_or(format!("{number}{from}"), |power| format!("{number}, as far as {power} it{from}")),
            Some(threshold) => {
                let under = if operator.letter() == "E" { "under some scheduler, " } else { "under every scheduler, " };
                let under = match power {
                    Some(power) => format!("{power} that "),
                    None if !extreme.is_empty() => String::new(),
                    None => [
                        (self.has_choices, under),
                        (self.has_intervals, "wherever the probabilities lie in their intervals, "),
                    ]
                    .into_iter()
                    .filter_map(|(applies, words)| applies.then_some(words))
                    .collect(),
                };
                format!(
                    "{under}{number} {} {}{from}",
                    word(threshold.operator().text()),
                    code(threshold.value().text())
                )
            }
        })
    }

    fn start(&self, filter: ast::BraceFilter) -> String {
        let which = match (filter.has("min"), filter.has("max")) {
            (false, false) => "",
            (true, false) => ", in the state where that is least",
            (false, true) => ", in the state where that is greatest",
            (true, true) => ", from the least to the greatest",
        };
        format!(", starting where {}{which}", self.clause(filter.states()))
    }

    fn accumulation(&self, node: Node) -> Option<String> {
        let node = node.without_parentheses();
        Some(match node.kind() {
            Kind::Cumulative if node.text() == "C" => "in total".to_owned(),
            Kind::Cumulative => format!("in the first {}", self.steps(ast::Cumulative(node).bound()?)),
            Kind::Instantaneous => {
                format!("of the state after exactly {}", self.steps(ast::Instantaneous(node).step()))
            }
            Kind::LongRun => "on average in the long run".to_owned(),
            _ => match ast::Temporal::cast(node)
                .filter(|it| it.operator().text() == "F" && it.step_bound().is_none() && it.reward_bound().is_none())
            {
                Some(reach) => format!("until {}", self.clause(reach.right())),
                None if node.kind() == Kind::GameReachability => return None,
                None => format!("until it is settled that {}", self.read(node)),
            },
        })
    }

    fn steps(&self, count: Node) -> String {
        let count = count.without_parentheses().text();
        let plural = if count == "1" { "" } else { "s" };
        let unit = if self.is_timed { format!("unit{plural} of time") } else { format!("step{plural}") };
        format!("{} {unit}", code(count))
    }

    fn temporal(&self, temporal: ast::Temporal) -> Option<String> {
        let (symbol, right) = (temporal.operator().text(), self.clause(temporal.right()));
        let is_lasting = matches!(symbol, "G" | "R");
        let window = match temporal.step_bound() {
            _ if temporal.reward_bound().is_some() => return None,
            None => None,
            Some(bound) => {
                let (first, last) = (bound.values().next()?, self.steps(bound.values().last()?));
                Some(match (bound.operator().map(Node::text), is_lasting) {
                    (Some("<="), false) => format!("within {last}"),
                    (Some("<="), true) => format!("for the first {last}"),
                    (Some("="), _) => format!("after exactly {last}"),
                    (Some(other), _) => format!(
                        "{} after {} {last}",
                        if is_lasting { "always" } else { "sometime" },
                        word(other).strip_prefix("is ")?.replace("below", "less than").replace("above", "more than")
                    ),
                    (None, _) => format!(
                        "{} between {} and {last}",
                        if is_lasting { "always" } else { "sometime" },
                        code(first.text())
                    ),
                })
            }
        };
        let timed = window.as_ref().map_or(right.clone(), |window| format!("{right} {window}"));
        Some(match (symbol, temporal.left().map(|left| self.clause(left))) {
            ("X", _) => format!(
                "{right} in the next state{}",
                window.map(|it| format!(", which comes {it}")).unwrap_or_default()
            ),
            ("F" | "G", _) if window.is_some() => timed,
            ("F", _) => format!("eventually {right}"),
            ("G", _) => format!("{right} forever"),
            ("U", left) => format!("{} until {timed}", left?),
            ("W", left) => format!("{} until {timed}, or else all along", left?),
            (_, left) => format!("{timed}, up to and including the first state where {}", left?),
        })
    }

    fn filter(&self, filter: ast::Filter) -> Option<String> {
        let among = filter.states().map(|states| format!(" where {}", self.clause(states))).unwrap_or_default();
        let (value, claim) = (
            self.read(filter.value()),
            if is_plain(filter.value()) { self.clause(filter.value()) } else { self.read(filter.value()) },
        );
        let combined = match filter.operator().text() {
            "forall" | "&" => return Some(format!("in every reachable state{among}, {claim}")),
            "exists" | "|" => return Some(format!("in some reachable state{among}, {claim}")),
            "count" => return Some(format!("the number of reachable states{among} in which {claim}")),
            "state" => return Some(format!("from the one state{among}, {value}")),
            "first" => return Some(format!("from the first state{among}, {value}")),
            "min" => "least",
            "max" => "greatest",
            "avg" => "average",
            "sum" | "+" => "sum",
            "range" => "range",
            _ => return Some(value).filter(|_| matches!(filter.operator().text(), "print" | "printall" | "store")),
        };
        Some(format!("the {combined}, over the reachable states{among}, of {value}"))
    }
}

fn word(symbol: &str) -> &'static str {
    match symbol {
        "&" => "and",
        "|" => "or",
        "<=>" => "exactly when",
        "=" => "equals",
        "!=" => "differs from",
        "<" => "is below",
        "<=" => "is at most",
        ">" => "is above",
        ">=" => "is at least",
        "+" => "plus",
        "-" => "minus",
        "*" => "times",
        "/" => "divided by",
        _ => "to the power of",
    }
}
