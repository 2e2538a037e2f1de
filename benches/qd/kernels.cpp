// QD behind the interface in ../peers/library.rs. The build sets LANES and the mode.

#include "config.h"

#include <cstddef>
#include <qd/qd_real.h>

namespace {

// Each term has a row of its own, so that a loop over the lanes vectorizes without shuffles.
template <class Real> struct Block {
  static constexpr int terms = sizeof(Real) / sizeof(double);
  double rows[terms][LANES];

  Real get(int lane) const {
    Real number;
    for (int term = 0; term < terms; term++) number.x[term] = rows[term][lane];
    return number;
  }

  void set(int lane, const Real &number) {
    for (int term = 0; term < terms; term++) rows[term][lane] = number.x[term];
  }
};

template <class Real>
void henon(const Block<Real> &a, const Real b, Block<Real> &out, size_t steps) {
  Block<Real> xs{}, ys{};
  for (size_t step = 0; step < steps; step++) {
    for (int lane = 0; lane < LANES; lane++) {
      const Real x = xs.get(lane);
      xs.set(lane, 1.0 + ys.get(lane) - a.get(lane) * sqr(x));
      ys.set(lane, b * x);
    }
  }
  out = xs;
}

} // namespace

#define EXPORT extern "C" __attribute__((visibility("default")))

#define KERNEL(name, Real, on_block)                                                               \
  EXPORT __attribute__((flatten)) void name(const Block<Real> *__restrict a,                       \
                                            const Block<Real> *__restrict b,                       \
                                            Block<Real> *__restrict out, size_t blocks,            \
                                            [[maybe_unused]] size_t steps) {                       \
    for (const auto *end = out + blocks; out != end; a++, b++, out++) on_block;                    \
  }

#define EACH(result) for (int lane = 0; lane < LANES; lane++) out->set(lane, result)

#define KERNELS(prefix, Real)                                                                      \
  KERNEL(prefix##_add, Real, EACH(a->get(lane) + b->get(lane)))                                    \
  KERNEL(prefix##_mul, Real, EACH(a->get(lane) * b->get(lane)))                                    \
  KERNEL(prefix##_div, Real, EACH(a->get(lane) / b->get(lane)))                                    \
  KERNEL(prefix##_sqrt, Real, EACH(sqrt(a->get(lane))))                                            \
  KERNEL(prefix##_exp, Real, EACH(exp(b->get(lane))))                                              \
  KERNEL(prefix##_ln, Real, EACH(log(a->get(lane))))                                               \
  KERNEL(prefix##_sin, Real, EACH(sin(a->get(lane))))                                              \
  KERNEL(prefix##_henon, Real, henon(*a, b->get(0), *out, steps))

EXPORT const size_t lanes = LANES;
KERNELS(x2, dd_real)
KERNELS(x4, qd_real)
