//! A set of rowids that takes a few bits for each where they lie close together.

use foldhash::HashMap;

#[derive(Default)]
pub(super) struct RowidSet {
    /// By a rowid's high bits, a bit for each value of its low six.
    words: HashMap<i64, u64>,
}

impl RowidSet {
    /// Returns whether it is new.
    #[inline]
    pub(super) fn insert(&mut self, rowid: i64) -> bool {
        let (word, bit) = (self.words.entry(rowid >> 6).or_default(), 1 << (rowid & 63));
        std::mem::replace(word, *word | bit) & bit == 0
    }

    pub(super) fn remove(&mut self, rowid: i64) {
        self.words.entry(rowid >> 6).and_modify(|word| *word &= !(1 << (rowid & 63)));
    }

    #[inline]
    pub(super) fn contains(&self, rowid: i64) -> bool {
        self.words.get(&(rowid >> 6)).is_some_and(|word| word >> (rowid & 63) & 1 == 1)
    }

    /// Its memory, in bytes.
    pub(super) fn size(&self) -> usize {
        self.words.len() * size_of::<(i64, u64)>()
    }

    /// The first and last rowid of each run without a gap, in order.
    pub(super) fn runs(&self) -> impl Iterator<Item = [i64; 2]> + use<> {
        let mut words: Vec<(i64, u64)> = self.words.iter().map(|(high, word)| (*high, *word)).collect();
        words.sort_unstable();
        let rowids =
            |(high, word): (i64, u64)| (0..64).filter(move |low| word >> low & 1 == 1).map(move |low| high << 6 | low);
        let mut rowids = words.into_iter().flat_map(rowids).peekable();
        std::iter::from_fn(move || {
            let mut run = [rowids.next()?; 2];
            while let Some(next) = rowids.next_if(|next| next - 1 == run[1]) {
                run[1] = next;
            }
            Some(run)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_cross_words_and_reach_both_ends() {
        let mut set = RowidSet::default();
        let mut rowids = [i64::MAX, i64::MIN, 7, 500].into_iter().chain(-70..=3).chain(60..200);
        assert!(rowids.all(|rowid| set.insert(rowid)));
        assert!(!set.insert(-64) && set.contains(500));
        [500, 128, 9999].into_iter().for_each(|rowid| set.remove(rowid));
        let runs = [[i64::MIN; 2], [-70, 3], [7, 7], [60, 127], [129, 199], [i64::MAX; 2]];
        assert_eq!(set.runs().collect::<Vec<_>>(), runs);
    }
}
