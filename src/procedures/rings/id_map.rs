//! A map from ids to small values, made for millions of look-ups in no order.
//!
//! Such look-ups spend their time waiting for memory. `HashMap` waits for one at a time; this map lets
//! `warm` fetch the memory of many side by side, which is why it keeps its own table of slots.

use std::hash::{BuildHasher, Hasher};
use std::hint::black_box;
use std::ops::{Index, IndexMut};

use foldhash::fast::RandomState;

/// An entry's position in the order of arrival. `scan` takes few enough rows for it to fit.
pub(super) type Number = u32;

pub(super) struct IdMap<T> {
    /// Open addressing with linear probing. The length is a power of two, and at most half are in use.
    slots: Vec<Slot>,
    entries: Vec<(Key, T)>,
    long_ids: Vec<u8>,
    hasher: RandomState,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    /// Never 0 in a slot that is in use.
    hash: u32,
    number: Number,
}

const INLINE: usize = 14;

#[derive(Clone, Copy)]
enum Key {
    Inline { len: u8, bytes: [u8; INLINE] },
    Long { len: u32, start: usize },
}

impl<T: Copy + Default> IdMap<T> {
    pub(super) fn new() -> Self {
        let slots = vec![Slot::default(); 1024];
        Self { slots, entries: Vec::new(), long_ids: Vec::new(), hasher: RandomState::default() }
    }

    /// The number of the entry for `id`, which is added with a default value if it is new.
    #[inline]
    pub(super) fn number(&mut self, id: &[u8]) -> Number {
        let hash = self.hash(id);
        let mut position = self.home(hash);
        loop {
            match self.slots[position] {
                Slot { hash: 0, .. } => return self.add(position, hash, id),
                slot if slot.hash == hash && is_same(self.id(slot.number), id) => return slot.number,
                _ => position = self.next(position),
            }
        }
    }

    #[inline]
    pub(super) fn id(&self, number: Number) -> &[u8] {
        match &self.entries[number as usize].0 {
            Key::Inline { len, bytes } => &bytes[..usize::from(*len)],
            Key::Long { len, start } => &self.long_ids[*start..][..*len as usize],
        }
    }

    /// Brings what `number` will need for these ids into the processor's cache.
    pub(super) fn warm<'a>(&self, ids: impl Iterator<Item = &'a [u8]>) {
        let hashes: Vec<u32> = ids.map(|id| self.hash(id)).collect();
        // No branch in these loops depends on what they load, so the loads overlap.
        let slots: Vec<Slot> = hashes.iter().map(|&hash| self.slots[self.home(hash)]).collect();
        for (&hash, first) in hashes.iter().zip(slots) {
            let second = self.slots[self.next(self.home(hash))];
            let likely = std::hint::select_unpredictable(first.hash == hash, first.number, second.number);
            black_box(self.entries.get(likely as usize).copied());
        }
    }

    #[inline]
    fn hash(&self, id: &[u8]) -> u32 {
        let mut hasher = self.hasher.build_hasher();
        hasher.write(id);
        // The fast hash leaves patterns in the low bits of ids that count up.
        ((hasher.finish().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32).max(1)
    }

    #[inline]
    fn home(&self, hash: u32) -> usize {
        hash as usize & (self.slots.len() - 1)
    }

    #[inline]
    fn next(&self, position: usize) -> usize {
        (position + 1) & (self.slots.len() - 1)
    }

    fn add(&mut self, position: usize, hash: u32, id: &[u8]) -> Number {
        let key = if id.len() <= INLINE {
            let mut bytes = [0; INLINE];
            bytes[..id.len()].copy_from_slice(id);
            Key::Inline { len: id.len() as u8, bytes }
        } else {
            self.long_ids.extend_from_slice(id);
            Key::Long { len: id.len() as u32, start: self.long_ids.len() - id.len() }
        };
        let number = self.entries.len() as Number;
        self.entries.push((key, T::default()));
        self.slots[position] = Slot { hash, number };
        if self.entries.len() * 2 > self.slots.len() {
            self.grow();
        }
        number
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![Slot::default(); self.slots.len() * 2];
        for slot in std::mem::replace(&mut self.slots, larger).into_iter().filter(|slot| slot.hash != 0) {
            let mut position = self.home(slot.hash);
            while self.slots[position].hash != 0 {
                position = self.next(position);
            }
            self.slots[position] = slot;
        }
    }
}

/// `a == b`, without a call to `memcmp` for ids of the usual lengths.
#[inline(always)]
fn is_same(a: &[u8], b: &[u8]) -> bool {
    a.len() == b.len()
        && match a.len() {
            4..=8 => a.first_chunk::<4>() == b.first_chunk() && a.last_chunk::<4>() == b.last_chunk(),
            9..=16 => a.first_chunk::<8>() == b.first_chunk() && a.last_chunk::<8>() == b.last_chunk(),
            _ => a == b,
        }
}

impl<T> Index<Number> for IdMap<T> {
    type Output = T;

    #[inline]
    fn index(&self, number: Number) -> &T {
        &self.entries[number as usize].1
    }
}

impl<T> IndexMut<Number> for IdMap<T> {
    #[inline]
    fn index_mut(&mut self, number: Number) -> &mut T {
        &mut self.entries[number as usize].1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ids_that_differ_in_any_byte_are_not_the_same() {
        for len in 1..20 {
            let id = vec![b'0'; len];
            assert!(is_same(&id, &id.clone()) && !is_same(&id, &id[1..]));
            for position in 0..len {
                let mut other = id.clone();
                other[position] = b'1';
                assert!(!is_same(&id, &other));
            }
        }
    }

    #[test]
    fn short_and_long_ids_keep_their_numbers_as_the_map_grows() {
        let ids: Vec<String> = (0..5000).map(|n| format!("{n:-<width$}", width = n % 40)).collect();
        let mut map = IdMap::<u8>::new();
        for round in 1..=2 {
            map.warm(ids.iter().map(String::as_bytes));
            for (number, id) in (0..).zip(&ids) {
                assert_eq!(map.number(id.as_bytes()), number);
                map[number] += 1;
                assert_eq!((map.id(number), map[number]), (id.as_bytes(), round));
            }
        }
    }
}
