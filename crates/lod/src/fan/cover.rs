//! Divides faces into fans. As in the paper, one point after another becomes a centre and takes the faces
//! around it that are still free. The paper leaves the order open; taking the point with the most leaves the fewest fans.

use std::cmp::Reverse;

use super::Ring;
use super::progressive::NONE;
use super::queue::LengthQueue;
use super::surface::Surface;

#[derive(Default)]
pub struct Fan {
    pub centre: u32,
    /// Anticlockwise. Empty once it has been merged into another.
    pub faces: Ring,
}

/// The fans of one stage.
pub struct Cover {
    pub fans: Vec<Fan>,
    /// For each face, its fan or [`NONE`].
    pub owners: Vec<u32>,
}

impl Cover {
    pub fn new(surface: &Surface) -> Self {
        Self { fans: Vec::new(), owners: vec![NONE; surface.faces.len()] }
    }

    pub fn add(&mut self, centre: u32, faces: Ring) -> u32 {
        let fan = self.fans.len() as u32;
        faces.iter().for_each(|&face| self.owners[face as usize] = fan);
        self.fans.push(Fan { centre, faces });
        fan
    }

    /// The paper's second condition, for one centre: these faces are all free (`Some(NONE)`), or are exactly one
    /// fan of that centre. Otherwise a merge would change a third fan.
    pub fn sole_owner(&self, centre: u32, faces: &[u32]) -> Option<u32> {
        let owner = faces.first().map_or(NONE, |&face| self.owners[face as usize]);
        let is_exact = self
            .fans
            .get(owner as usize)
            .is_none_or(|fan| fan.centre == centre && fan.faces.len() == faces.len());
        (is_exact && faces.iter().all(|&face| self.owners[face as usize] == owner)).then_some(owner)
    }

    /// Gives every free face a fan.
    pub fn complete(&mut self, surface: &Surface) {
        // Among equals, a point across the rims of more fans goes first. On a regular mesh that tiles it with whole fans.
        let mut lengths: Vec<_> =
            (0..surface.stars.len() as u32).map(|point| self.longest_arc(surface, point).1).collect();
        let mut facing = vec![0u8; lengths.len()];
        let mut queue = LengthQueue::new();
        for (point, &length) in (0..).zip(&lengths) {
            queue.push(length, (0, Reverse(point)));
        }
        while let Some((queued_length, (rims, Reverse(point)))) = queue.pop() {
            // The point has since been queued again with a higher priority.
            if rims < facing[point as usize] {
                continue;
            }
            let (first, length) = self.longest_arc(surface, point);
            let star = surface.star(point);
            let is_whole = length == star.len();
            lengths[point as usize] = if is_whole { 0 } else { length };
            if length < queued_length || !is_whole {
                queue.push(length, (rims, Reverse(point)));
            }
            if length != queued_length {
                continue;
            }
            let faces: Ring = (first..first + length).map(|at| star[at % star.len()]).collect();
            for other in faces.iter().filter(|_| is_whole).filter_map(|&face| surface.across(point, face)) {
                let rims = &mut facing[other as usize];
                if lengths[other as usize] > 0 && *rims < 2 {
                    *rims += 1;
                    queue.push(lengths[other as usize], (*rims, Reverse(other)));
                }
            }
            self.add(point, faces);
        }
    }

    /// The start and the length of the longest run of free faces that no seam crosses.
    fn longest_arc(&self, surface: &Surface, point: u32) -> (usize, usize) {
        let star = surface.star(point);
        let mut best = (0, 0);
        let mut length = 0;
        let mut before = [NONE; 3];
        if star.iter().all(|&face| self.owners[face as usize] != NONE) {
            return best;
        }
        for at in 0..star.len() * (1 + usize::from(surface.closed[point as usize])) {
            let face = star[at % star.len()];
            if self.owners[face as usize] != NONE {
                length = 0;
                continue;
            }
            let corners = surface.around(point, face);
            length = if [corners[0], corners[1]] == [before[0], before[2]] {
                star.len().min(length + 1)
            } else {
                1
            };
            before = corners;
            if length > best.1 {
                best = (at + 1 - length, length);
            }
            if length == star.len() {
                break;
            }
        }
        best
    }
}
