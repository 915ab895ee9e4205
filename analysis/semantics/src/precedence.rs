//! Operators whose grouping a reader cannot tell from PRISM's manual. Each gets quick fixes that write the parentheses.
//!
//! The manual says that `^` groups to the left, and gives the parallel operators no precedence. PRISM's parser groups `^`
//! to the right, and binds `|[…]|` tighter than `||`, and `||` tighter than `|||`. The grammars follow the parser.

use probity_syntax::ast::{self, Process, Typed};
use probity_syntax::{Kind, Language, Node, Span, Syntax};

use crate::diagnostic::Report;
use crate::{Code, Diagnostic, Edit, Fix, Location};

/// Warns of each `a^b^c`.
pub(crate) fn check_powers(syntax: &Syntax, report: &mut Report) {
    if !syntax.text().contains('^') {
        return;
    }
    report_power_chains(syntax, 0, report);
    // A structure's label may spell a condition, as `"x<2^3^2"` does.
    for header in syntax.root().descendants().filter_map(ast::Header::cast) {
        for label in header.labels().filter(|label| label.name().contains('^')) {
            let condition = Syntax::parse(Language::Properties, label.name());
            report_power_chains(&condition, label.name_span().start, report);
        }
    }
}

/// The text of `syntax` starts at `offset` in the file.
fn report_power_chains(syntax: &Syntax, offset: u32, report: &mut Report) {
    let in_file = |node: Node| Span::new(node.span().start + offset, node.span().end + offset);
    let parents = syntax.root().descendants().filter(|&node| !is_power(node));
    for chain in parents.flat_map(Node::children).filter(|&node| is_power(node)) {
        let operands: Vec<Span> = operands_of_power(chain).into_iter().map(in_file).collect();
        let [first, middle @ .., last] = &operands[..] else { continue };
        if middle.is_empty() {
            continue;
        }
        let groups_left = ast::Chain(chain).operands().next().is_some_and(is_power);
        let (message, help) = if groups_left {
            ("in this number, `a^b^c` means `(a^b)^c`", "in a model or a property it means `a^(b^c)`, as in PRISM")
        } else {
            ("`a^b^c` means `a^(b^c)`, as in PRISM's parser", "PRISM's manual says `(a^b)^c`")
        };
        let diagnostic = report.add(Code::Precedence, in_file(chain), message);
        diagnostic.help(format!("{help}; write the parentheses that you mean"));
        offer_parentheses(diagnostic, "Group as `a^(b^c)`", middle.iter().map(|operand| operand.cover(*last)));
        offer_parentheses(diagnostic, "Group as `(a^b)^c`", middle.iter().map(|operand| first.cover(*operand)));
        // The fix that keeps the meaning comes first.
        if groups_left {
            diagnostic.fixes.reverse();
        }
    }
}

fn is_power(node: Node) -> bool {
    ast::Chain::cast(node).is_some_and(|chain| chain.first_operator().text() == "^")
}

/// `a`, `b` and `c` of `a^b^c`, however it is grouped.
fn operands_of_power(chain: Node) -> Vec<Node> {
    let mut operands = Vec::new();
    let mut pending = vec![chain];
    while let Some(node) = pending.pop() {
        if is_power(node) { pending.extend(ast::Chain(node).operands()) } else { operands.push(node) }
    }
    operands.reverse();
    operands
}

/// Reports the parallel operators of a `system` block that stand beside each other without parentheses.
pub(crate) fn check_parallel_operators(system: ast::System, report: &mut Report) {
    for node in system.0.descendants().filter(|node| node.kind() == Kind::Parallel) {
        let process = Process::of(node);
        if let Process::Interleaved(parts) = &process {
            report_mixed_parallel(node, parts, report);
        }
        let is_restricted =
            |child: &Node| child.kind() == Kind::Parallel && matches!(Process::of(*child), Process::SynchronisedOn(..));
        for child in node.children().filter(is_restricted) {
            let message = match process {
                Process::SynchronisedOn(..) => "`|[…]|` groups to the left here; PRISM refuses two in a row",
                _ => "`|[…]|` binds tighter than `||` and `|||`, as in PRISM's parser",
            };
            let diagnostic = report.add(Code::Precedence, child.span(), message);
            diagnostic.help("PRISM's manual asks for parentheses");
            offer_parentheses(diagnostic, "Add the parentheses", [child.span()]);
        }
    }
}

/// `parts` are the operands of a chain of `|||`. PRISM accepts a `||` only in the last of them.
fn report_mixed_parallel(node: Node, parts: &[Node], report: &mut Report) {
    let synchronised = |part: &Node<'_>| match Process::of(*part) {
        Process::Synchronised(operands) if part.kind() == Kind::Parallel => {
            Some(operands.into_iter().map(Node::span).collect::<Vec<_>>())
        }
        _ => None,
    };
    let Some(first_synchronised) = parts.iter().position(|part| synchronised(part).is_some()) else { return };
    let diagnostic = if first_synchronised + 1 == parts.len() {
        let message = "`a ||| b || c` means `a ||| (b || c)`, as in PRISM's parser";
        report.add(Code::Precedence, node.span(), message).help("PRISM's manual asks for parentheses")
    } else {
        let message = "`a || b ||| c` needs parentheses: the two groupings differ, and PRISM refuses it";
        report.add(Code::System, node.span(), message)
    };
    let tighter = parts.iter().filter(|part| synchronised(part).is_some()).map(|part| part.span());
    offer_parentheses(diagnostic, "Put parentheses around `||`", tighter);

    // The runs of operands that only `|||` joins.
    let mut runs: Vec<Vec<Span>> = vec![Vec::new()];
    for part in parts {
        let operands = synchronised(part).unwrap_or_else(|| vec![part.span()]);
        runs.last_mut().into_iter().for_each(|run| run.push(operands[0]));
        runs.extend(operands[1..].iter().map(|&operand| vec![operand]));
    }
    let interleaved = runs.iter().filter(|run| run.len() > 1).map(|run| run[0].cover(run[run.len() - 1]));
    offer_parentheses(diagnostic, "Put parentheses around `|||`", interleaved);
}

/// Adds a fix that encloses each of `groups`.
fn offer_parentheses(diagnostic: &mut Diagnostic, title: &str, groups: impl IntoIterator<Item = Span>) {
    let mut insertions = std::collections::BTreeMap::<u32, String>::new();
    for group in groups {
        insertions.entry(group.start).or_default().push('(');
        insertions.entry(group.end).or_default().push(')');
    }
    let file = diagnostic.location.file;
    let edit = |(offset, text)| Edit { location: Location { file, span: Span::empty(offset) }, text };
    diagnostic.fixes.push(Fix { title: title.to_owned(), edits: insertions.into_iter().map(edit).collect() });
}
