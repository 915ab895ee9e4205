//! Truth and integer expressions, compiled to work on packed states.
//!
//! Code gives the reference evaluator's value, or marks its [`Machine`] as faulted where that gives
//! an error. Anything with a fraction in it is left to the reference evaluator, once for each
//! valuation of the variables that it reads.

use probity_model::{Comparison, Expr, ExprKind, Operator, Type, Value, VariableId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::layout::{Field, Layout, Packed};
use super::memo::Memo;

pub(crate) enum Code {
    Constant(i64),
    /// A variable plus a constant, which cannot overflow.
    Read(Field),
    /// Whether some bits of a word, taken as a number, lie in `from..=from + span`, wrapping around.
    Test(Test),
    Not(Box<Code>),
    All(Box<[Code]>),
    Any(Box<[Code]>),
    Compare(Comparison, Box<[Code; 2]>),
    Negate(Box<Code>),
    Fold(Operator, Box<[Code]>),
    Conditional(Box<[Code]>),
    Reference(Box<(Support, Expr)>),
    Memo(Box<Memo>),
}

#[derive(Clone, Copy)]
pub(crate) struct Test {
    pub word: u32,
    pub mask: u64,
    from: u64,
    span: u64,
}

/// What running code needs besides the state. Each thread has its own.
pub(crate) struct Machine<'a> {
    pub layout: &'a Layout,
    pub faulted: bool,
    /// How often the slow reference evaluator ran, for those who meter work.
    pub slow_steps: usize,
    known: FxHashMap<(usize, u64), i64>,
}

/// The variables that something depends on, if they fit in one word.
pub(crate) struct Support(Option<Box<[Field]>>);

impl<'a> Machine<'a> {
    const MOST_KNOWN: usize = 1 << 19;

    pub fn new(layout: &'a Layout) -> Machine<'a> {
        Machine { layout, faulted: false, slow_steps: 0, known: FxHashMap::default() }
    }

    /// The result of `compute`, remembered for all states that agree on `support`. `None` is a fault.
    ///
    /// The support's address names the computation, so it must outlive the machine's use.
    #[inline]
    pub fn remembered(
        &mut self,
        support: &Support,
        state: &[u64],
        compute: impl FnOnce(&Packed) -> Option<i64>,
    ) -> i64 {
        let key = support.0.as_ref().map(|fields| {
            let packed = fields.iter().fold(0u64, |key, field| key.unbounded_shl(field.bits()) | field.raw(state));
            (std::ptr::from_ref(support) as usize, packed)
        });
        if let Some(&value) = key.and_then(|key| self.known.get(&key)) {
            return value;
        }
        self.slow_steps += 1;
        let Some(value) = compute(&Packed(self.layout, state)) else { return self.fault() };
        if self.known.len() >= Machine::MOST_KNOWN {
            self.known.clear();
        }
        self.known.extend(key.map(|key| (key, value)));
        value
    }

    #[cold]
    fn fault(&mut self) -> i64 {
        self.faulted = true;
        0
    }
}

impl Support {
    pub fn new<'e>(layout: &Layout, exprs: impl IntoIterator<Item = &'e Expr>) -> Support {
        let variables: FxHashSet<VariableId> = exprs.into_iter().flat_map(Expr::variables).collect();
        let fields: Box<[Field]> = variables.into_iter().map(|variable| layout.field(variable)).collect();
        Support((fields.iter().map(Field::bits).sum::<u32>() <= u64::BITS).then_some(fields))
    }
}

impl Test {
    #[inline(always)]
    fn holds(&self, state: &[u64]) -> bool {
        (state[self.word as usize] & self.mask).wrapping_sub(self.from) <= self.span
    }

    fn negated(self) -> Test {
        Test { from: self.from.wrapping_add(self.span).wrapping_add(1), span: !self.span - 1, ..self }
    }
}

impl Code {
    #[inline(always)]
    pub fn holds(&self, state: &[u64], machine: &mut Machine) -> bool {
        self.value(state, machine) != 0
    }

    #[inline(always)]
    pub fn value(&self, state: &[u64], machine: &mut Machine) -> i64 {
        match self {
            Code::Test(test) => test.holds(state).into(),
            Code::Read(field) => field.read(state),
            Code::Constant(value) => *value,
            Code::Memo(memo) => memo.value(state, machine),
            _ => self.compound_value(state, machine),
        }
    }

    fn compound_value(&self, state: &[u64], machine: &mut Machine) -> i64 {
        match self {
            Code::Constant(_) | Code::Read(_) | Code::Test(_) | Code::Memo(_) => {
                unreachable!("`value` handles the leaves")
            }
            Code::Not(operand) => (!operand.holds(state, machine)).into(),
            Code::All(operands) => (!any_is(false, operands, state, machine)).into(),
            Code::Any(operands) => any_is(true, operands, state, machine).into(),
            Code::Compare(comparison, sides) => {
                comparison.holds(sides[0].value(state, machine).cmp(&sides[1].value(state, machine))).into()
            }
            Code::Negate(operand) => operand.value(state, machine).checked_neg().unwrap_or_else(|| machine.fault()),
            Code::Fold(operator, operands) => {
                operands[1..].iter().fold(operands[0].value(state, machine), |left, right| {
                    operator.on_integers(left, right.value(state, machine)).unwrap_or_else(|_| machine.fault())
                })
            }
            Code::Conditional(operands) => {
                let case = operands.chunks_exact(2).find(|case| case[0].holds(state, machine));
                case.map_or(&operands[operands.len() - 1], |case| &case[1]).value(state, machine)
            }
            Code::Reference(inner) => {
                machine.remembered(&inner.0, state, |state| crate::moves::stored(&inner.1, state).ok())
            }
        }
    }

    pub fn operands(&self) -> &[Code] {
        match self {
            Code::Not(operand) | Code::Negate(operand) => std::slice::from_ref(operand),
            Code::All(all) | Code::Any(all) | Code::Fold(_, all) | Code::Conditional(all) => all,
            Code::Compare(_, sides) => &sides[..],
            _ => &[],
        }
    }

    pub fn operands_mut(&mut self) -> &mut [Code] {
        match self {
            Code::Not(operand) | Code::Negate(operand) => std::slice::from_mut(operand),
            Code::All(all) | Code::Any(all) | Code::Fold(_, all) | Code::Conditional(all) => all,
            Code::Compare(_, sides) => &mut sides[..],
            _ => &mut [],
        }
    }

    /// `expr` is a truth value or an integer, and has no query.
    pub fn new(expr: &Expr, layout: &Layout) -> Code {
        if is_explosive(expr) { Code::reference(expr, layout) } else { Code::of_tree(expr, layout) }
    }

    fn reference(expr: &Expr, layout: &Layout) -> Code {
        Code::Reference(Box::new((Support::new(layout, [expr]), expr.clone())))
    }

    fn of_tree(expr: &Expr, layout: &Layout) -> Code {
        let (operator, operands) = match expr.kind() {
            ExprKind::Variable(id) if expr.ty() == Type::Bool => {
                return Code::compare_field(layout.field(*id), Comparison::Equal, 1);
            }
            ExprKind::Variable(id) => return Code::Read(layout.field(*id)),
            ExprKind::Apply(operator, operands) if is_compiled(*operator, operands) => (*operator, operands),
            _ => {
                return expr
                    .as_literal()
                    .and_then(Value::to_stored)
                    .map_or_else(|| Code::reference(expr, layout), Code::Constant);
            }
        };
        let mut codes: Vec<Code> = operands.iter().map(|operand| Code::of_tree(operand, layout)).collect();
        match operator {
            Operator::Not => codes.remove(0).negated(),
            Operator::And => Code::all(codes),
            Operator::Or => Code::Any(codes.into()),
            Operator::Implies => Code::Any([codes.remove(0).negated(), codes.remove(0)].into()),
            Operator::Iff => Code::compare(Comparison::Equal, codes.remove(0), codes.remove(0)),
            Operator::Compare(comparison) => Code::compare(comparison, codes.remove(0), codes.remove(0)),
            Operator::Negate => Code::Negate(Box::new(codes.remove(0))),
            Operator::Conditional => Code::Conditional(codes.into()),
            Operator::Floor | Operator::Ceil | Operator::Round => codes.remove(0),
            Operator::Sum => match codes[..] {
                [Code::Read(field), Code::Constant(step)] | [Code::Constant(step), Code::Read(field)]
                    if field.low.checked_add(step).and(field.high().checked_add(step)).is_some() =>
                {
                    Code::Read(Field { low: field.low + step, ..field })
                }
                _ => Code::Fold(operator, codes.into()),
            },
            Operator::Product | Operator::Power | Operator::Min | Operator::Max | Operator::Mod => {
                Code::Fold(operator, codes.into())
            }
            Operator::Reciprocal | Operator::Log => Code::reference(expr, layout),
        }
    }

    /// The conjunction, with neighbouring tests for equality in one word merged.
    pub fn all(codes: Vec<Code>) -> Code {
        let mut merged: Vec<Code> = Vec::with_capacity(codes.len());
        for code in codes {
            match (merged.last_mut(), &code) {
                (Some(Code::Test(last)), Code::Test(next))
                    if (last.span, next.span, last.word) == (0, 0, next.word) && last.mask & next.mask == 0 =>
                {
                    (last.mask, last.from) = (last.mask | next.mask, last.from | next.from);
                }
                _ => merged.push(code),
            }
        }
        match merged.len() {
            0 => Code::Constant(1),
            1 => merged.remove(0),
            _ => Code::All(merged.into()),
        }
    }

    fn negated(self) -> Code {
        match self {
            Code::Test(test) if test.span == 0 && test.mask.is_power_of_two() => {
                Code::Test(Test { from: test.from ^ test.mask, ..test })
            }
            Code::Test(test) => Code::Test(test.negated()),
            Code::Compare(comparison, sides) => Code::Compare(comparison.negated(), sides),
            other => Code::Not(Box::new(other)),
        }
    }

    fn compare(comparison: Comparison, left: Code, right: Code) -> Code {
        match (left, right) {
            (Code::Read(field), Code::Constant(value)) => Code::compare_field(field, comparison, value),
            (Code::Constant(value), Code::Read(field)) => Code::compare_field(field, comparison.mirrored(), value),
            (left, right) => Code::Compare(comparison, Box::new([left, right])),
        }
    }

    fn compare_field(field: Field, comparison: Comparison, value: i64) -> Code {
        let (distance, span) = (i128::from(value) - i128::from(field.low), i128::from(field.span));
        let (from, to) = match comparison {
            Comparison::NotEqual => return Code::compare_field(field, Comparison::Equal, value).negated(),
            Comparison::Equal => (distance, distance),
            Comparison::Less => (0, distance - 1),
            Comparison::LessOrEqual => (0, distance),
            Comparison::GreaterOrEqual => (distance, span),
            Comparison::Greater => (distance + 1, span),
        };
        match (from.max(0), to.min(span)) {
            (from, to) if from > to => Code::Constant(0),
            (0, to) if to == span => Code::Constant(1),
            (from, to) => {
                let placed = |distance: i128| (distance as u64) << field.shift;
                Code::Test(Test {
                    word: field.word,
                    mask: field.mask << field.shift,
                    from: placed(from),
                    span: placed(to - from),
                })
            }
        }
    }

    /// A bound on the size of the value, if evaluation can never fault.
    pub fn magnitude(&self) -> Option<i64> {
        let greatest = |codes: &[Code]| codes.iter().try_fold(0, |most: i64, code| Some(most.max(code.magnitude()?)));
        match self {
            Code::Constant(value) => value.checked_abs(),
            Code::Read(field) => Some(field.low.checked_abs()?.max(field.high().checked_abs()?)),
            Code::Test(_) => Some(1),
            Code::Not(operand) | Code::Negate(operand) => operand.magnitude().map(|size| size.max(1)),
            Code::All(operands) | Code::Any(operands) => greatest(operands).map(|_| 1),
            Code::Compare(_, sides) => {
                sides.iter().all(|side| matches!(side, Code::Read(_)) || side.magnitude().is_some()).then_some(1)
            }
            Code::Conditional(operands) | Code::Fold(Operator::Min | Operator::Max, operands) => greatest(operands),
            Code::Fold(Operator::Sum, operands) => {
                operands.iter().try_fold(0i64, |sum, it| sum.checked_add(it.magnitude()?))
            }
            Code::Fold(Operator::Product, operands) => {
                operands.iter().try_fold(1i64, |all, it| all.checked_mul(it.magnitude()?.max(1)))
            }
            Code::Fold(Operator::Mod, operands) if matches!(operands[1], Code::Constant(1..)) => greatest(operands),
            Code::Memo(memo) => memo.code.magnitude(),
            Code::Fold(..) | Code::Reference(_) => None,
        }
    }
}

/// Whether some operand has the value `deciding`. If one has, the faults of the others do not count.
#[inline(always)]
fn any_is(deciding: bool, operands: &[Code], state: &[u64], machine: &mut Machine) -> bool {
    let was_faulted = std::mem::take(&mut machine.faulted);
    let mut has_fault = false;
    for operand in operands {
        let value = operand.holds(state, machine);
        if machine.faulted {
            machine.faulted = false;
            has_fault = true;
        } else if value == deciding {
            machine.faulted = was_faulted;
            return true;
        }
    }
    machine.faulted = was_faulted || has_fault;
    false
}

/// Whether code can apply the operator. Code counts an operand that is known only by its bounds as a fault, though the
/// reference may go on to a definite result, as in `floor(pow(2,0.5)*pow(2,0.5)) >= 1`. The connectives treat the two alike.
fn is_compiled(operator: Operator, operands: &[Expr]) -> bool {
    matches!(operator, Operator::Not | Operator::And | Operator::Or | Operator::Implies)
        || operands.iter().all(|operand| operand.ty() != Type::Real && operand.is_rational())
}

/// Whether the expression shares so much that writing it out as a tree would be far larger.
fn is_explosive(expr: &Expr) -> bool {
    if expr.size() < 5_000 {
        return false;
    }
    let (mut seen, mut stack, mut edges) = (FxHashSet::default(), vec![expr], 0);
    while let Some(next) = stack.pop() {
        if let (ExprKind::Apply(_, operands), true) = (next.kind(), seen.insert(next)) {
            edges += operands.len();
            stack.extend(operands);
        }
    }
    expr.size() as usize > 50 * edges
}
