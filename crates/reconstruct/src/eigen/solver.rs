//! Eigenvectors of a small symmetric matrix: by LAPACK, or by nalgebra in a build without it.

use ndarray::{Array1, Array2, s};

/// The eigenvalues of a Gram matrix from the largest down, each with its unit eigenvector. Directions in
/// which no view has more than `negligible` left are not resolved. Empty if the solver fails.
///
/// Most stacks have far fewer such directions than views. A pivoted Cholesky factor L finds them, and LᵀL
/// has the same eigenvalues as LLᵀ at a fraction of the cost.
pub fn eigenpairs(gram: &Array2<f32>, negligible: f32) -> Vec<(f32, Vec<f32>)> {
    let mut left = gram.diag().to_owned();
    let mut factor = Array2::<f32>::zeros(gram.dim());
    let mut rank = 0;
    // Below this, rounding has eaten what is left.
    let negligible = negligible.max(1e-5 * left.fold(0.0, |most: f32, &value| most.max(value)));
    while let Some(pivot) =
        (0..left.len()).max_by(|&a, &b| left[a].total_cmp(&left[b])).filter(|&at| left[at] > negligible)
    {
        let mut column = gram.row(pivot).to_owned();
        factor.rows().into_iter().take(rank).for_each(|found| column.scaled_add(-found[pivot], &found));
        column /= left[pivot].sqrt();
        left.zip_mut_with(&column, |left, part| *left -= part * part);
        left[pivot] = 0.0;
        factor.row_mut(rank).assign(&column);
        rank += 1;
    }
    let factor = factor.slice(s![..rank, ..]);
    let mut pairs = if rank == 0 { Vec::new() } else { solve(factor.dot(&factor.t())) };
    pairs.retain(|(value, _)| *value > negligible);
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    let lifted = |(value, vector): (f32, Vec<f32>)| {
        (value, (Array1::from(vector).dot(&factor) / value.sqrt()).to_vec())
    };
    pairs.into_iter().map(lifted).collect()
}

/// Patches already run on all cores, so threads inside BLAS would only fight them. They would also round
/// differently, so this comes before the first product.
pub fn use_one_thread() {
    #[cfg(feature = "lapack")]
    {
        // SAFETY: this is OpenBLAS's own signature, and the call only stores a number.
        unsafe extern "C" {
            safe fn openblas_set_num_threads(threads: std::ffi::c_int);
        }
        static ONCE: std::sync::Once = std::sync::Once::new();
        ONCE.call_once(|| openblas_set_num_threads(1));
    }
}

#[cfg(feature = "lapack")]
fn solve(matrix: Array2<f32>) -> Vec<(f32, Vec<f32>)> {
    use ndarray_linalg::{EighInto, UPLO};

    let Ok((values, vectors)) = matrix.eigh_into(UPLO::Lower) else { return Vec::new() };
    values.into_iter().zip(vectors.columns()).map(|(value, vector)| (value, vector.to_vec())).collect()
}

#[cfg(not(feature = "lapack"))]
fn solve(matrix: Array2<f32>) -> Vec<(f32, Vec<f32>)> {
    let matrix = nalgebra::DMatrix::from_iterator(
        matrix.nrows(),
        matrix.ncols(),
        matrix.iter().map(|&x| f64::from(x)),
    );
    let Some(found) = matrix.try_symmetric_eigen(1e-9, 10_000) else { return Vec::new() };
    let pairs = found.eigenvalues.iter().zip(found.eigenvectors.column_iter());
    pairs.map(|(&value, vector)| (value as f32, vector.iter().map(|&x| x as f32).collect())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_largest_eigenvalue_comes_first_with_its_vector() {
        let gram = ndarray::array![[2.0, 1.0, 0.0], [1.0, 2.0, 0.0], [0.0, 0.0, 0.5]];
        let pairs = eigenpairs(&gram, 0.0);
        assert_eq!([pairs.len(), eigenpairs(&gram, 0.6).len(), eigenpairs(&gram, 9.0).len()], [3, 2, 0]);
        assert!(pairs.iter().zip([3.0, 1.0, 0.5]).all(|(pair, expected)| (pair.0 - expected).abs() < 1e-5));
        let first = &pairs[0].1;
        assert!((first[0] * first[1] - 0.5).abs() < 1e-5 && first[2].abs() < 1e-5);
    }
}
