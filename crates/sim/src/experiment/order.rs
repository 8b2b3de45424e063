//! Who drives, and in which order: a Williams Latin square, in which each condition follows each other equally often.

use sha2::{Digest, Sha256};

/// An id that is safe as a folder's name, in a spreadsheet and in a page.
#[derive(Clone, Debug, PartialEq)]
pub struct Participant(String);

impl std::str::FromStr for Participant {
    type Err = String;

    fn from_str(id: &str) -> Result<Self, String> {
        let is_plain = id.starts_with(char::is_alphanumeric)
            && !id.ends_with('.')
            && id.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c));
        (is_plain && id.chars().count() <= 64).then(|| Self(id.to_owned())).ok_or_else(|| {
            "an id has up to 64 letters, digits, - _ and ., and starts with a letter or a digit".into()
        })
    }
}

impl Participant {
    /// The id as it was given.
    pub fn id(&self) -> &str {
        &self.0
    }

    /// The last number in the id, which picks the square's row.
    pub fn number(&self) -> Option<u64> {
        self.0.rsplit(|c: char| !c.is_ascii_digit()).find(|digits| !digits.is_empty())?.parse().ok()
    }

    /// Different for each participant and each place in their order.
    pub(super) fn seed(&self, seed: u64, position: usize) -> u64 {
        let digest = Sha256::digest(format!("{seed} {} {position}", self.0));
        // JSON readers keep 53 bits.
        digest.iter().take(6).fold(0, |seed, &byte| seed << 8 | u64::from(byte))
    }

    fn ordinal(&self) -> u64 {
        self.number().unwrap_or_else(|| self.seed(0, 0))
    }

    /// Participants join the groups by turns.
    pub(super) fn group(&self, groups: usize) -> usize {
        ((self.ordinal() % groups as u64) as usize + groups - 1) % groups
    }

    /// Indices of conditions. Each group goes through the square by itself, and each repeat takes the next row.
    pub(super) fn order(&self, conditions: usize, repeats: usize, groups: usize) -> Vec<usize> {
        let rows = rows(conditions) as u64;
        let first = (self.ordinal().div_ceil(groups as u64) % rows + rows - 1) as usize;
        (first..first + repeats).flat_map(|index| row(conditions, index)).collect()
    }
}

/// An odd number of conditions needs the square and its mirror image.
fn rows(conditions: usize) -> usize {
    conditions * (1 + conditions % 2)
}

fn row(conditions: usize, index: usize) -> Vec<usize> {
    let zigzag = (0..conditions).map(|at| if at % 2 == 1 { at.div_ceil(2) } else { conditions - at / 2 });
    let mut row: Vec<_> = zigzag.map(|first| (first + index) % conditions).collect();
    if index % rows(conditions) >= conditions {
        row.reverse();
    }
    row
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_condition_takes_each_place_and_follows_each_other_equally_often() {
        for conditions in 2..8 {
            let orders: Vec<_> = (1..=rows(conditions))
                .map(|number| format!("P{number:02}").parse::<Participant>().unwrap().order(conditions, 1, 1))
                .collect();
            assert_eq!(orders[0][..2], [0, 1]);
            for (a, b) in (0..conditions).flat_map(|a| (0..conditions).map(move |b| (a, b))) {
                let count =
                    |test: &dyn Fn(&Vec<usize>) -> bool| orders.iter().filter(|order| test(order)).count();
                assert_eq!(count(&|order| order[a] == b), 1 + conditions % 2);
                assert_eq!(
                    count(&|order| order.windows(2).any(|pair| pair == [a, b])),
                    usize::from(a != b) * (1 + conditions % 2)
                );
            }
        }
    }

    #[test]
    fn each_group_meets_each_order() {
        let participants = (1..=6).map(|number| number.to_string().parse::<Participant>().unwrap());
        let firsts: Vec<_> = participants.map(|one| [one.group(3), one.order(2, 1, 3)[0]]).collect();
        assert_eq!(firsts, [[0, 0], [1, 0], [2, 0], [0, 1], [1, 1], [2, 1]]);
    }

    #[test]
    fn an_id_that_is_unsafe_in_a_path_a_cell_or_a_page_is_refused() {
        assert!(
            ["../x", "=1+1", "<b>", "-a", "", "a/b", ".", "a b"]
                .iter()
                .all(|id| id.parse::<Participant>().is_err())
        );
        assert_eq!("被験者_12b".parse::<Participant>().unwrap().number(), Some(12));
    }
}
