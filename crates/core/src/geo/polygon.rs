//! Rings and lines in a plane. A ring does not repeat its first point, and is positive anticlockwise.

use super::Vec2;

/// Each side of a ring, from a point to the next.
pub fn sides<T: Copy>(ring: &[T]) -> impl Iterator<Item = (T, T)> {
    ring.iter().copied().zip(ring.iter().copied().cycle().skip(1))
}

/// The signed area, which is negative for a clockwise ring.
pub fn area(ring: &[Vec2]) -> f32 {
    sides(ring).map(|(a, b)| (a - ring[0]).perp(&(b - ring[0]))).sum::<f32>() / 2.0
}

/// The length of a ring, including the side that closes it.
pub fn perimeter(ring: &[Vec2]) -> f32 {
    sides(ring).map(|(a, b)| (b - a).norm()).sum()
}

/// The average of the points, or zero if there are none.
pub fn mean(points: &[Vec2]) -> Vec2 {
    points.iter().sum::<Vec2>() / points.len().max(1) as f32
}

/// Whether a point is inside a ring, by the even-odd rule.
pub fn contains(ring: &[Vec2], point: Vec2) -> bool {
    let passes = |&(a, b): &(Vec2, Vec2)| {
        (a.y > point.y) != (b.y > point.y) && point.x < a.x + (point.y - a.y) / (b.y - a.y) * (b.x - a.x)
    };
    sides(ring).filter(passes).count() % 2 == 1
}

/// The unit vector to the right of a direction.
pub fn right_of(direction: Vec2) -> Vec2 {
    Vec2::new(direction.y, -direction.x).try_normalize(1e-9).unwrap_or_else(Vec2::x)
}

/// The offset of a corner whose two sides each move one unit to their right. Sharp corners get less.
pub fn mitre(before: Vec2, after: Vec2) -> Vec2 {
    let (first, second) = (right_of(before), right_of(after));
    (first + second) / (1.0 + first.dot(&second)).max(0.5)
}

/// Where a point falls on the line from `a` (0) to `b` (1), and how far it is from that segment.
pub fn project(point: Vec2, a: Vec2, b: Vec2) -> (f32, f32) {
    let share = (point - a).dot(&(b - a)) / (b - a).norm_squared().max(1e-9);
    (share, (a.lerp(&b, share.clamp(0.0, 1.0)) - point).norm())
}

/// How far along each of two segments they cross.
pub fn crossing([a, b]: [Vec2; 2], [c, d]: [Vec2; 2]) -> Option<[f32; 2]> {
    let shares = [d - c, b - a].map(|other| (c - a).perp(&other) / (b - a).perp(&(d - c)));
    shares.iter().all(|share| (0.0..=1.0).contains(share)).then_some(shares)
}

/// The points of a line to keep so that none of the rest is farther off than `tolerance`: Douglas and Peucker.
pub fn simplified(line: &[Vec2], tolerance: f32) -> Vec<usize> {
    let mut kept = vec![0];
    let mut spans = vec![(0, line.len() - 1)];
    while let Some((first, last)) = spans.pop() {
        let offsets = (first + 1..last).map(|at| (at, project(line[at], line[first], line[last]).1));
        match offsets.max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((at, offset)) if offset > tolerance => spans.extend([(at, last), (first, at)]),
            _ => kept.push(last),
        }
    }
    kept
}

/// The convex hull, anticlockwise: Andrew's monotone chain.
pub fn hull(mut points: Vec<Vec2>) -> Vec<Vec2> {
    points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    let half = |points: &mut dyn Iterator<Item = &Vec2>| {
        let mut chain: Vec<Vec2> = Vec::new();
        for &point in points {
            while matches!(chain[..], [.., a, b] if (b - a).perp(&(point - a)) <= 1e-4) {
                chain.pop();
            }
            chain.push(point);
        }
        chain.pop();
        chain
    };
    [half(&mut points.iter()), half(&mut points.iter().rev())].concat()
}

/// A rectangle along a ring's longest side, with the ring's proportions and area.
pub fn equal_rectangle(ring: &[Vec2]) -> [Vec2; 4] {
    let longest = sides(ring).map(|(a, b)| b - a).max_by(|a, b| a.norm().total_cmp(&b.norm()));
    let across = -right_of(longest.unwrap_or_default());
    let [(middle_u, u), (middle_v, v)] = [right_of(across), across].map(|axis| {
        let places = || ring.iter().map(|point| point.dot(&axis));
        let (least, most) = (places().fold(f32::MAX, f32::min), places().fold(f32::MIN, f32::max));
        (axis * least.midpoint(most), axis * (most - least) / 2.0)
    });
    let scale = (area(ring).abs() / (4.0 * u.norm() * v.norm()).max(1e-6)).sqrt();
    [-u - v, u - v, u + v, v - u].map(|corner| middle_u + middle_v + corner * scale)
}

/// Anticlockwise triangles over an outer ring and its holes, as indices into the rings joined end to end.
pub fn triangulate(rings: &[impl AsRef<[Vec2]>]) -> Vec<u32> {
    let points: Vec<Vec2> = rings.iter().flat_map(|ring| ring.as_ref()).copied().collect();
    let ends = rings.iter().scan(0, |end, ring| {
        *end += ring.as_ref().len() as u32;
        Some(*end)
    });
    let holes = ends.take(rings.len().saturating_sub(1)).collect::<Vec<_>>();
    let mut triangles = Vec::new();
    earcut::Earcut::new().earcut(points.iter().map(|p| [p.x, p.y].map(f64::from)), &holes, &mut triangles);
    for triangle in triangles.as_chunks_mut::<3>().0 {
        if area(&triangle.map(|at| points[at as usize])) < 0.0 {
            triangle.swap(1, 2);
        }
    }
    triangles
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ring<const N: usize>(points: [[f32; 2]; N]) -> Vec<Vec2> {
        points.map(Vec2::from).to_vec()
    }

    #[test]
    fn a_courtyard_is_left_out_of_the_triangles_and_inside_the_hull() {
        let outer = ring([[0.0, 0.0], [5.0, 0.1], [10.0, 0.0], [10.0, 8.0], [0.0, 8.0]]);
        let hole = ring([[2.0, 2.0], [2.0, 4.0], [5.0, 4.0], [5.0, 2.0]]);
        let points = [outer.clone(), hole.clone()].concat();
        let triangles = triangulate(&[&outer, &hole]);
        let covered: f32 = triangles
            .as_chunks::<3>()
            .0
            .iter()
            .map(|corners| area(&corners.map(|at| points[at as usize])))
            .sum();
        assert!((covered - (79.5 - 6.0)).abs() < 1e-3);
        assert_eq!(area(&hull(points)), 80.0);
        assert_eq!(simplified(&outer, 0.5), [0, 2, 3, 4]);
        assert!((area(&equal_rectangle(&outer)) - 79.5).abs() < 1e-3);
        assert!(contains(&outer, Vec2::new(1.0, 1.0)) && !contains(&hole, Vec2::new(1.0, 3.0)));
    }
}
