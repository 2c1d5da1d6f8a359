//! An `Option<f64>` in half the room, for what is kept of every row.

/// SQLite has no NaN, so that can stand for `None`.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
pub(super) struct PackedNumber(f64);

impl PackedNumber {
    #[inline]
    pub(super) fn new(number: Option<f64>) -> Self {
        Self(number.unwrap_or(f64::NAN))
    }

    #[inline]
    pub(super) fn get(self) -> Option<f64> {
        (!self.0.is_nan()).then_some(self.0)
    }
}
