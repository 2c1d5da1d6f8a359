//! What a warehouse of sales should hold, worked out in memory in the simplest way.

use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Sale {
    pub(super) id: i64,
    pub(super) customer: i64,
    pub(super) quantity: i64,
}

/// A sale, and the batch that put it where it is.
pub(super) type Owned = (Sale, i64);

/// What a batch did, as far as an undo cares.
#[derive(Debug, Default)]
struct Deeds {
    files: Vec<usize>,
    taken: Vec<Owned>,
    took_from: BTreeSet<i64>,
    /// The held rows that it released or corrected, as they were, by held id.
    changed: BTreeMap<i64, Owned>,
    customer: Option<i64>,
}

#[derive(Debug, Default)]
pub(super) struct Ideal {
    pub(super) staging: Vec<Owned>,
    pub(super) facts: Vec<Owned>,
    pub(super) held: BTreeMap<i64, Owned>,
    pub(super) discarded: BTreeSet<i64>,
    pub(super) customers: BTreeSet<i64>,
    /// The batch that is running, or ran last.
    pub(super) batch: i64,
    last_held_id: i64,
    /// The batches that are neither undone nor beyond undoing.
    live: BTreeMap<i64, Deeds>,
}

impl Ideal {
    pub(super) fn has_file(&self, file: usize) -> bool {
        self.live.values().any(|deeds| deeds.files.contains(&file))
    }

    fn deeds(&mut self) -> &mut Deeds {
        self.live.entry(self.batch).or_default()
    }

    fn passes(&self, sale: Sale) -> bool {
        sale.quantity > 0 && self.customers.contains(&sale.customer)
    }

    fn judge(&mut self, sale: Sale) {
        if self.passes(sale) {
            self.facts.push((sale, self.batch));
        } else {
            self.last_held_id += 1;
            self.held.insert(self.last_held_id, (sale, self.batch));
        }
    }

    pub(super) fn send(&mut self, file: usize, sales: &[Sale], is_staged: bool) {
        self.deeds();
        if self.has_file(file) {
            return;
        }
        self.deeds().files.push(file);
        for sale in sales.iter().copied() {
            self.discarded.remove(&sale.id);
            if is_staged { self.staging.push((sale, self.batch)) } else { self.judge(sale) }
        }
    }

    pub(super) fn load_staged(&mut self) {
        let taken = std::mem::take(&mut self.staging);
        taken.iter().for_each(|(sale, _)| self.judge(*sale));
        self.deeds().took_from = taken.iter().map(|(_, owner)| *owner).collect();
        self.deeds().taken = taken;
    }

    pub(super) fn add_customer(&mut self, customer: i64) {
        self.deeds().customer = self.customers.insert(customer).then_some(customer);
    }

    pub(super) fn replay(&mut self) {
        let passing = self.held.iter().filter(|(_, (sale, _))| self.passes(*sale));
        self.correct(&passing.map(|(id, (sale, _))| (*id, *sale)).collect::<Vec<_>>());
    }

    pub(super) fn correct(&mut self, rows: &[(i64, Sale)]) {
        self.deeds();
        for (id, sale) in rows.iter().copied() {
            let Some(before) = self.held.remove(&id) else { continue };
            self.deeds().changed.insert(id, before);
            if self.passes(sale) {
                self.facts.push((sale, self.batch));
            } else {
                self.held.insert(id, (sale, before.1));
            }
        }
    }

    /// Gives up the rows that are held for their quantity, or else those that are not.
    pub(super) fn discard(&mut self, invalid: bool) {
        for (id, (sale, _)) in self.held.extract_if(.., |_, (sale, _)| (sale.quantity < 1) == invalid) {
            self.discarded.insert(sale.id);
            for deeds in self.live.values_mut() {
                deeds.changed.remove(&id);
                deeds.taken.retain(|(taken, _)| taken.id != sale.id);
            }
        }
    }

    /// Returns whether it could be undone.
    pub(super) fn undo(&mut self, batch: i64) -> bool {
        let Some(own) = self.live.get(&batch) else { return false };
        let builds_on_it = |later: &Deeds| {
            later.took_from.contains(&batch)
                || later.changed.iter().any(|(id, (_, holder))| *holder == batch || own.changed.contains_key(id))
        };
        if self.live.range(batch + 1..).any(|(_, later)| builds_on_it(later)) {
            return false;
        }
        let own = self.live.remove(&batch).unwrap();
        self.staging.retain(|(_, owner)| *owner != batch);
        self.facts.retain(|(_, owner)| *owner != batch);
        self.held.retain(|_, (_, holder)| *holder != batch);
        self.customers.retain(|customer| Some(*customer) != own.customer);
        self.staging.extend(own.taken);
        self.held.extend(own.changed);
        true
    }
}
