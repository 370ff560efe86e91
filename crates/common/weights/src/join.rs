//! Matching weights to data by id, and taking subsets.

use crate::{Error, Result, Weights};
use foldhash::HashMap;
use spillovers_numerics::labels::bare_id;
use spillovers_numerics::name_some;
use std::borrow::Cow;

/// The position of each wanted id among the available ones. Ids match as text; failing that, as numbers, provided that
/// no two ids on either side are the same number.
pub fn match_ids(wanted: &[String], available: &[String]) -> Vec<Option<usize>> {
    fn index(ids: &[String], key: fn(&str) -> Cow<'_, str>) -> HashMap<Cow<'_, str>, usize> {
        ids.iter().enumerate().map(|(i, id)| (key(id), i)).collect()
    }
    if wanted == available {
        return (0..wanted.len()).map(Some).collect();
    }
    let exact = index(available, |id| id.into());
    let found: Vec<_> = wanted.iter().map(|id| exact.get(id.as_str()).copied()).collect();
    if found.iter().all(Option::is_some) {
        return found;
    }
    let loose = index(available, bare_id);
    let unambiguous = loose.len() == available.len() && index(wanted, bare_id).len() == wanted.len();
    if unambiguous { wanted.iter().map(|id| loose.get(&bare_id(id)).copied()).collect() } else { found }
}

impl Weights {
    /// The weights among these ids, in their order, not normalised. Other units are dropped with a note.
    pub fn align(&self, ids: &[String]) -> Result<Self> {
        let found = match_ids(ids, &self.ids);
        let missing: Vec<_> = ids.iter().zip(&found).filter(|(_, at)| at.is_none()).map(|(id, _)| id).collect();
        if missing.len() > self.unlisted {
            return Err(Error::MissingIds {
                count: missing.len(),
                missing: name_some(missing),
                examples: name_some(self.ids.iter().take(3)),
            });
        }
        let mut aligned = self.pick(ids.to_vec(), &found);
        aligned.notes.clone_from(&self.notes);
        if let Some((id, at)) =
            ids.iter().zip(&found).find_map(|(id, at)| at.filter(|&at| self.ids[at] != *id).map(|at| (id, at)))
        {
            aligned.notes.push(format!(
                "ids were matched as numbers, without leading zeros, or as names in any letter case: `{id}` in the data is `{}` in the weights",
                self.ids[at]
            ));
        }
        let mut used = vec![false; self.len()];
        found.iter().flatten().for_each(|&at| used[at] = true);
        let extra: Vec<_> = self.ids.iter().zip(used).filter(|(_, used)| !used).map(|(id, _)| id).collect();
        if !extra.is_empty() {
            aligned.notes.push(format!(
                "{} unit(s) of the weights are not in the data, so their links were dropped: {}",
                extra.len(),
                name_some(extra)
            ));
        }
        Ok(aligned)
    }

    /// The units' positions in the order of their ids, with whole numbers by their size. Random draws that follow this order do not
    /// depend on the order of the data's rows.
    pub fn order_by_id(&self) -> Vec<usize> {
        let mut order: Vec<_> = (0..self.len()).collect();
        order.sort_by_cached_key(|&unit| (self.ids[unit].parse::<u64>().ok(), &self.ids[unit]));
        order
    }

    /// The same weights with other ids, one for each unit.
    #[must_use]
    pub fn renamed(self, ids: Vec<String>) -> Self {
        assert_eq!(ids.len(), self.len(), "one id for each unit");
        Self { ids: ids.into(), ..self }
    }

    /// The weights among the units at these distinct positions, in that order, not normalised.
    #[must_use]
    pub fn subset(&self, units: &[usize]) -> Self {
        let mut subset = self.pick(
            units.iter().map(|&i| self.ids[i].clone()).collect(),
            &units.iter().copied().map(Some).collect::<Vec<_>>(),
        );
        subset.notes.clone_from(&self.notes);
        subset
    }

    /// Like [`subset`](Self::subset), for one of many subsets that will be factorised: they share one elimination order,
    /// and their ids are left blank.
    #[must_use]
    pub fn block(&self, units: &[usize]) -> Self {
        if !self.is_dense() {
            self.elimination_order();
        }
        self.pick(units.iter().map(|_| String::new()).collect(), &units.iter().copied().map(Some).collect::<Vec<_>>())
    }

    fn pick(&self, ids: Vec<String>, sources: &[Option<usize>]) -> Self {
        const ABSENT: u32 = u32::MAX;
        if self.is_large_and_dense() && sources.iter().copied().eq((0..self.len()).map(Some)) {
            let (starts, neighbours, values) = (self.starts.clone(), self.neighbours.clone(), self.values.clone());
            return Self { starts, neighbours, values, reversible: self.reversible, ..Self::empty(ids) };
        }
        let mut position = vec![ABSENT; self.len()];
        sources.iter().zip(0..).for_each(|(old, new)| old.iter().for_each(|&old| position[old] = new));
        let most = sources.iter().flatten().map(|&old| self.row(old).len()).sum();
        let (mut starts, mut links, mut count) = (vec![0; sources.len() + 1], vec![(0, 0.0); most], 0);
        let keeps_order = sources.iter().flatten().is_sorted();
        for (row, source) in sources.iter().enumerate() {
            // Every link is written and only a kept one is stepped over, because a branch here would be unpredictable.
            for at in source.map_or(0..0, |old| self.starts[old]..self.starts[old + 1]) {
                links[count] = (position[self.neighbours[at] as usize], self.values[at]);
                count += usize::from(links[count].0 != ABSENT);
            }
            if !keeps_order {
                links[starts[row]..count].sort_unstable_by_key(|link| link.0);
            }
            starts[row + 1] = count;
        }
        let (neighbours, values): (Vec<_>, Vec<_>) = links[..count].iter().copied().unzip();
        let mut picked = Self {
            starts,
            neighbours: neighbours.into(),
            values: values.into(),
            reversible: self.reversible,
            ..Self::empty(ids)
        };
        if let Some(order) = self.cache.order.get().filter(|_| sources.iter().all(Option::is_some)) {
            picked.cache.order = order
                .iter()
                .map(|&old| position[old])
                .filter(|&new| new != ABSENT)
                .map(|new| new as usize)
                .collect::<Vec<_>>()
                .into();
        }
        picked
    }
}
