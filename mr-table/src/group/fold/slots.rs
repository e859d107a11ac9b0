//! A byte string for each group, which can be replaced.

/// The strings lie in one buffer, so that a group costs no allocation. A group's string is empty at first.
#[derive(Default)]
pub(super) struct Slots {
    bytes: Vec<u8>,
    slots: Vec<Slot>,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    start: u32,
    len: u32,
    /// How long the string may become where it is.
    room: u32,
}

impl Slots {
    pub(super) const WIDTH: usize = size_of::<Slot>();

    pub(super) fn heap(&self) -> usize {
        self.bytes.len()
    }

    pub(super) fn resize(&mut self, groups: usize) {
        self.slots.resize(groups, Slot::default());
        if groups == 0 {
            self.bytes.clear();
        }
    }

    #[inline(always)]
    pub(super) fn get(&self, group: usize) -> &[u8] {
        let Slot { start, len, .. } = self.slots[group];
        &self.bytes[start as usize..][..len as usize]
    }

    /// Replaces the group's string by the one that `write` appends.
    #[inline(always)]
    pub(super) fn set(&mut self, group: usize, write: impl FnOnce(&mut Vec<u8>)) {
        let (end, slot) = (self.bytes.len(), &mut self.slots[group]);
        write(&mut self.bytes);
        slot.len = (self.bytes.len() - end) as u32;
        if slot.len <= slot.room {
            self.bytes.copy_within(end.., slot.start as usize);
            self.bytes.truncate(end);
        } else {
            // The spare room keeps a string that grows by a little from moving each time.
            (slot.start, slot.room) = (end as u32, slot.len.max(slot.room + slot.room / 2));
            self.bytes.resize(end + slot.room as usize, 0);
        }
    }
}
