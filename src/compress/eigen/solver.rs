//! Eigenvectors of a small symmetric matrix: by LAPACK, or by nalgebra in a build without it.

use ndarray::Array2;

/// Eigenvalues from the largest down, each with its unit eigenvector. Empty if the solver fails.
pub fn eigenpairs(matrix: Array2<f32>) -> Vec<(f32, Vec<f32>)> {
    let mut pairs = solve(matrix);
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    pairs
}

#[cfg(feature = "lapack")]
fn solve(matrix: Array2<f32>) -> Vec<(f32, Vec<f32>)> {
    use ndarray_linalg::{EighInto, UPLO};

    // SAFETY: this is OpenBLAS's own signature, and the call only stores a number.
    unsafe extern "C" {
        safe fn openblas_set_num_threads(threads: std::ffi::c_int);
    }
    // Patches already run on all cores, so threads inside BLAS would only fight them.
    static SINGLE_THREADED: std::sync::Once = std::sync::Once::new();
    SINGLE_THREADED.call_once(|| openblas_set_num_threads(1));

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
        let pairs = eigenpairs(ndarray::array![[2.0, 1.0, 0.0], [1.0, 2.0, 0.0], [0.0, 0.0, 0.5]]);
        assert!(pairs.iter().zip([3.0, 1.0, 0.5]).all(|(pair, expected)| (pair.0 - expected).abs() < 1e-5));
        let first = &pairs[0].1;
        assert!((first[0] * first[1] - 0.5).abs() < 1e-5 && first[2].abs() < 1e-5);
    }
}
