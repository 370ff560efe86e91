//! Rows that share a label, such as the members of a cluster.

use foldhash::HashMap;

/// Numbers some labels from 0, in the order in which they first appear.
pub fn numbered<T: std::hash::Hash + Eq>(labels: impl IntoIterator<Item = T>) -> Vec<usize> {
    let mut numbers = HashMap::default();
    let number = |label| {
        let next = numbers.len();
        *numbers.entry(label).or_insert(next)
    };
    labels.into_iter().map(number).collect()
}

/// The same for labels that are small numbers themselves.
pub fn renumbered(labels: impl Iterator<Item = usize> + Clone) -> Vec<usize> {
    let mut numbers = vec![None; labels.clone().max().map_or(0, |last| last + 1)];
    let mut count = 0;
    let number = |label: usize| {
        let number = *numbers[label].get_or_insert(count);
        count += usize::from(number == count);
        number
    };
    labels.map(number).collect()
}

/// How many groups there are, given each row's number.
pub fn count(groups: &[usize]) -> usize {
    groups.iter().max().map_or(0, |last| last + 1)
}

/// The rows in the order of their groups' numbers, and in their own order within a group.
pub fn sorted_rows(groups: &[usize]) -> Vec<usize> {
    Members::of(groups).rows
}

/// The rows of each group.
#[derive(Debug, Clone)]
pub struct Members {
    rows: Vec<usize>,
    /// Where each group's stretch of those ends.
    ends: Vec<usize>,
}

impl Members {
    /// Given each row's group.
    pub fn of(groups: &[usize]) -> Self {
        let mut next = vec![0; count(groups) + 1];
        for &group in groups {
            next[group + 1] += 1;
        }
        for group in 1..next.len() {
            next[group] += next[group - 1];
        }
        let mut rows = vec![0; groups.len()];
        for (row, &group) in groups.iter().enumerate() {
            rows[next[group]] = row;
            next[group] += 1;
        }
        Self { rows, ends: next }
    }

    /// All rows, group by group.
    pub fn rows(&self) -> &[usize] {
        &self.rows
    }

    /// Each group that has any rows, in order.
    pub fn iter(&self) -> impl Iterator<Item = &[usize]> {
        let mut start = 0;
        self.ends
            .iter()
            .map(move |&end| &self.rows[std::mem::replace(&mut start, end)..end])
            .filter(|rows| !rows.is_empty())
    }
}

/// Members that links join into connected parts.
#[derive(Debug, Clone)]
pub struct Parts {
    /// For each member, a lower one of its part, or itself.
    lower: Vec<usize>,
    count: usize,
}

impl Parts {
    /// So many members, each alone.
    pub fn new(members: usize) -> Self {
        Self { lower: (0..members).collect(), count: members }
    }

    /// The lowest member of a member's part.
    pub fn lowest(&mut self, mut member: usize) -> usize {
        while self.lower[member] != member {
            self.lower[member] = self.lower[self.lower[member]];
            member = self.lower[member];
        }
        member
    }

    /// Makes one part of those of two members.
    pub fn link(&mut self, first: usize, second: usize) {
        let first = self.lowest(first);
        let second = self.lowest(second);
        self.lower[first.max(second)] = first.min(second);
        self.count -= usize::from(first != second);
    }

    /// The number of parts.
    pub fn count(&self) -> usize {
        self.count
    }
}
