//! How a state's variables are packed into 64-bit words.

use probity_model::{Program, Type, Valuation, Value, VariableId};

/// Variables keep their order, and none straddles two words.
#[derive(Clone, Debug)]
pub struct Layout {
    fields: Vec<Field>,
    width: usize,
}

/// Where one variable lies. It is stored as its distance from its least value.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Field {
    pub word: u32,
    pub shift: u32,
    /// Ones in as many low bits as the field has.
    pub mask: u64,
    pub low: i64,
    /// The greatest distance that is in range.
    pub span: u64,
}

/// The number of words in a state. Code that is compiled for a fixed one has no loops over words.
pub(crate) trait Width: Copy + Send + Sync {
    fn get(self) -> usize;
}

#[derive(Clone, Copy)]
pub(crate) struct Words<const COUNT: usize>;

impl<const COUNT: usize> Width for Words<COUNT> {
    #[inline(always)]
    fn get(self) -> usize {
        COUNT
    }
}

impl Width for usize {
    #[inline(always)]
    fn get(self) -> usize {
        self
    }
}

/// A packed state, for the reference evaluator.
pub(crate) struct Packed<'a>(pub &'a Layout, pub &'a [u64]);

impl Layout {
    pub fn new(program: &Program) -> Layout {
        let (mut word, mut used) = (0, 0);
        let place = |variable: &probity_model::Variable| {
            let (low, high) = variable.domain.ends();
            let span = high.abs_diff(low);
            let bits = u64::BITS - span.leading_zeros();
            if used + bits > u64::BITS {
                (word, used) = (word + 1, 0);
            }
            let shift = used % u64::BITS;
            used += bits;
            Field { word, shift, mask: u64::MAX.checked_shr(u64::BITS - bits).unwrap_or(0), low, span }
        };
        let fields = program.variables.iter().map(place).collect();
        Layout { fields, width: word as usize + 1 }
    }

    /// The number of words in a state.
    pub fn width(&self) -> usize {
        self.width
    }

    pub(crate) fn field(&self, variable: VariableId) -> Field {
        self.fields[variable.index()]
    }

    pub(crate) fn fields(&self) -> &[Field] {
        &self.fields
    }

    pub fn pack(&self, values: impl IntoIterator<Item = i64>) -> Vec<u64> {
        let mut words = vec![0; self.width];
        for (field, value) in self.fields.iter().zip(values) {
            words[field.word as usize] |= field.distance(value) << field.shift;
        }
        words
    }

    pub fn unpack(&self, state: &[u64]) -> Vec<i64> {
        self.fields.iter().map(|field| field.read(state)).collect()
    }
}

impl Field {
    #[inline]
    pub fn raw(&self, state: &[u64]) -> u64 {
        state[self.word as usize] >> self.shift & self.mask
    }

    #[inline]
    pub fn read(&self, state: &[u64]) -> i64 {
        (self.raw(state) as i64).wrapping_add(self.low)
    }

    /// More than `span` exactly where the value is out of range.
    #[inline]
    pub fn distance(&self, value: i64) -> u64 {
        value.wrapping_sub(self.low) as u64
    }

    pub fn bits(&self) -> u32 {
        self.mask.count_ones()
    }

    pub fn high(&self) -> i64 {
        self.low.wrapping_add(self.span as i64)
    }
}

impl Valuation for Packed<'_> {
    fn variable(&self, variable: VariableId, ty: Type) -> Value {
        Value::stored(ty, self.0.field(variable).read(self.1))
    }
}
