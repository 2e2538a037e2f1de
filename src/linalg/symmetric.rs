//! Eigenvalues of Hermitian matrices: reflections to a real tridiagonal form, and then implicit QR with Wilkinson's shift.

use vecsum_kernels::MAX_TERMS;

use super::Algebra;
use super::dense::Dense;
use super::householder::Reflection;
use super::rotations::{Band, Patience, rotation};
use super::scalar::{Real, Scalar};
use crate::Result;

impl Algebra<'_> {
    /// The eigenvalues in rising order, from the lower triangle, and orthonormal vectors as columns if they are wanted.
    pub fn eigh(self, matrix: &Dense, wants_vectors: bool) -> Result<(Vec<Real>, Option<Dense>)> {
        matrix.check_square()?;
        let ((mut rest, exponent), size) = (matrix.mirrored().normalized(), matrix.rows);
        rest.check_finite()?;
        let (mut diagonal, mut reflections) = (Vec::new(), Vec::new());
        while rest.rows > 1 {
            diagonal.push(rest.get(0, 0).re);
            reflections.push(self.reflection(rest.block(1.., ..1))?);
            rest =
                self.reflect_both_sides(rest.block(1.., 1..), &reflections[reflections.len() - 1])?;
        }
        diagonal.extend((size > 0).then(|| rest.get(0, 0).re));

        let (beside, side) = (
            Vec::from_iter(reflections.iter().map(|reflection| reflection.tip)),
            size * usize::from(wants_vectors),
        );
        let mut turned = Dense::zeros([0, 0], matrix.terms, false).identity(side, side);
        let finish =
            if matrix.terms == 2 { Self::eigenvalues::<2> } else { Self::eigenvalues::<MAX_TERMS> };
        let diagonal = finish(self, [&diagonal, &beside], Patience::new(matrix), &mut turned)?;
        let mut order = Vec::from_iter(0..size);
        order.sort_by(|&a, &b| diagonal[a].compare(&diagonal[b]));
        let vectors = wants_vectors
            .then(|| self.reflected(&reflections, turned.rows_in(&order).transposed()));
        Ok((
            order.iter().map(|&i| diagonal[i].times_two_to(exponent)).collect(),
            vectors.transpose()?,
        ))
    }

    /// Those of a tridiagonal matrix. The rows of `turned` are rotated as its own are.
    fn eigenvalues<const ROOM: usize>(
        self,
        entries: [&[Real]; 2],
        patience: Patience,
        turned: &mut Dense,
    ) -> Result<Vec<Real>> {
        let mut band = Band::<ROOM>::new(entries, patience);
        self.rotate_while([turned], |[turns]| {
            let Some([start, end]) = band.next_block()? else { return Ok(false) };
            sweep(&mut band.diagonal[start..=end], &mut band.beside[start..end], &mut |k, turn| {
                turns.push([start + k, start + k + 1], turn.each_ref());
            });
            Ok(true)
        })?;
        Ok(band.values())
    }

    /// Hᴴ·`matrix`·H, as an update of rank two.
    fn reflect_both_sides(
        self,
        matrix: Dense,
        Reflection { vector, tau, .. }: &Reflection,
    ) -> Result<Dense> {
        if tau.size() == 0.0 {
            return Ok(matrix);
        }
        let along = vector.adjoint();
        let image = self.with_number("x*y", &self.product(&along, &matrix)?, tau.conj())?;
        let overlap: Scalar = self.product(&image, vector)?.get(0, 0) * *tau;
        let other = self.apply(
            "x - y",
            &[&image, &self.with_number("x*y", &along, overlap.re.times_two_to(-1))?],
        )?;
        self.less_product(&matrix, &along.stacked(&other).adjoint(), &other.stacked(&along))
    }
}

/// One QR step on a block, none of whose entries `beside` the diagonal is zero.
fn sweep<const ROOM: usize>(
    diagonal: &mut [Real<ROOM>],
    beside: &mut [Real<ROOM>],
    rotate: &mut dyn FnMut(usize, [Real<ROOM>; 2]),
) {
    let (last, corner) = (beside.len(), beside[beside.len() - 1]);
    let gap = (diagonal[last - 1] - diagonal[last]).times_two_to(-1);
    let shift = diagonal[last] - corner * (corner / (gap + gap.hypot(corner).with_sign_of(gap)));
    let (mut x, mut bulge) = (diagonal[0] - shift, beside[0]);
    for k in 0..last {
        let [c, s, length] = rotation(x, bulge);
        if k > 0 {
            beside[k - 1] = length;
        }
        let mixed = s * (diagonal[k + 1] - diagonal[k]) + (c * beside[k]).times_two_to(1);
        let moved = s * mixed;
        (diagonal[k], diagonal[k + 1], x) =
            (diagonal[k] + moved, diagonal[k + 1] - moved, c * mixed - beside[k]);
        beside[k] = x;
        if let Some(next) = beside.get_mut(k + 1) {
            (bulge, *next) = (s * *next, c * *next);
        }
        rotate(k, [c, s]);
    }
}
